"""`adcs run`."""

from typing import Annotated, Any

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

_MODE_HELP = (
    "Which devices are real: none (sim), all (rig) or some (mixed). Default: sim; with --bus, rig "
    "for a scenario on the rig and mixed for one in orbit."
)
_BUS_HELP = "Use the chips on /dev/i2c-N, or emulated ones. Default: 1, if any device is real."


def _device(name: str, default: str) -> Any:
    return typer.Option(
        metavar="sim|i2c",
        help=f"The {name}: simulated, or on the bus. Default in the mixed mode: {default}.",
    )


@app.command()
def run(
    source: ScenarioArgument,
    settings: SetOption = None,
    out: OutOption = None,
    mode: Annotated[str | None, typer.Option(metavar="sim|rig|mixed", help=_MODE_HELP)] = None,
    bus: Annotated[str | None, typer.Option(metavar="N|emulated", help=_BUS_HELP)] = None,
    imu: Annotated[str | None, _device("gyro", "sim")] = None,
    mag: Annotated[str | None, _device("magnetometer", "sim")] = None,
    sun: Annotated[str | None, _device("sun sensor", "sim")] = None,
    torquer: Annotated[str | None, _device("coils", "i2c")] = None,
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
    from cubesat_adcs.bringup.prepare import prepare_run

    run_graph(
        prepare_run(
            source,
            settings or (),
            out,
            network,
            mode=mode,
            bus=bus,
            imu=imu,
            mag=mag,
            sun=sun,
            torquer=torquer,
            speed=speed,
            until_detumbled=until_detumbled,
            record=not no_record,
            report=not no_report,
            xlsx=xlsx,
        )
    )
