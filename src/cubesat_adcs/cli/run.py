"""`adcs run`."""

from typing import Annotated

import typer

from cubesat_adcs.cli.graph_run import (
    NetworkOption,
    NoRecordOption,
    SpeedOption,
    require_ros,
    run_graph,
)
from cubesat_adcs.cli.options import (
    NoReportOption,
    OutOption,
    ScenarioArgument,
    SetOption,
    XlsxOption,
)

app = typer.Typer()


@app.command()
def run(
    source: ScenarioArgument,
    settings: SetOption = None,
    out: OutOption = None,
    mode: Annotated[str, typer.Option(metavar="sim", help="Which nodes run.")] = "sim",
    speed: SpeedOption = 0.0,
    until_detumbled: Annotated[
        bool, typer.Option("--until-detumbled", help="End a minute after the rate has settled.")
    ] = False,
    no_report: NoReportOption = False,
    no_record: NoRecordOption = False,
    xlsx: XlsxOption = False,
    network: NetworkOption = False,
) -> None:
    """Run a scenario through the ROS 2 graph, with all its nodes in this process."""
    require_ros()
    from cubesat_adcs.nodes.prepare import prepare_run

    run_graph(
        prepare_run(
            source,
            settings or (),
            out,
            network,
            mode=mode,
            speed=speed,
            until_detumbled=until_detumbled,
            record=not no_record,
            report=not no_report,
            xlsx=xlsx,
        )
    )
