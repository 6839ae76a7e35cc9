"""Run a prepared graph in this process, with a progress display."""

import importlib.util
from typing import TYPE_CHECKING, Annotated

import typer

from cubesat_adcs.errors import InputError
from cubesat_adcs.signals import INTERRUPTED_STATUS

if TYPE_CHECKING:
    from cubesat_adcs.bringup.prepare import Prepared

SpeedOption = Annotated[
    float, typer.Option(metavar="X", help="Times real time. 0 is flat out.", show_default=False)
]
NoRecordOption = Annotated[bool, typer.Option("--no-record", help="Do not record a bag.")]
NetworkOption = Annotated[
    bool, typer.Option("--network", help="Let other computers see the graph, and command it.")
]


def require_ros() -> None:
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "this command needs ROS 2, and rclpy is not installed. Source ROS 2 Jazzy, or on "
            "x86-64 Linux install this package's `ros` extra. `adcs simulate` needs no ROS"
        )


def run_graph(run: "Prepared") -> None:
    from cubesat_adcs.cli.progress import RunProgress
    from cubesat_adcs.ros.process import run_together

    with RunProgress(run.scenario.duration_s, "Starting the nodes") as progress:
        conclude = run_together(run.graph.nodes, run.setup, progress.show)
    if not conclude():
        raise typer.Exit(INTERRUPTED_STATUS)
