"""`adcs replay`."""

from pathlib import Path
from typing import Annotated

import typer

from cubesat_adcs.cli.graph_run import (
    NetworkOption,
    NoRecordOption,
    SpeedOption,
    require_ros,
    run_graph,
)
from cubesat_adcs.cli.log_options import RemapOption
from cubesat_adcs.cli.options import NoReportOption, OutOption, SetOption, XlsxOption

app = typer.Typer()


@app.command()
def replay(
    bag: Annotated[
        Path, typer.Argument(metavar="BAG", help="A bag's folder or file, or a run folder.")
    ],
    settings: SetOption = None,
    out: OutOption = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="FILE", help="A scenario, in place of the bag's own.")
    ] = None,
    remaps: RemapOption = None,
    log_times: Annotated[
        bool, typer.Option("--log-times", help="Go by the times of recording, and not the stamps.")
    ] = False,
    speed: SpeedOption = 0.0,
    no_report: NoReportOption = False,
    no_record: NoRecordOption = False,
    xlsx: XlsxOption = False,
    network: NetworkOption = False,
) -> None:
    """Feed a bag's sensor readings through the flight nodes. No real coil is ever driven."""
    require_ros()
    from cubesat_adcs.bringup.prepare_replay import prepare_replay

    choices = {"speed": speed, "record": not no_record, "report": not no_report, "xlsx": xlsx}
    run_graph(
        prepare_replay(
            bag, scenario, settings or (), remaps or (), log_times, out, network, **choices
        )
    )
