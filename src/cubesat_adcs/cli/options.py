"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A YAML file, or a name: reference, flight, rig or mixed."
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="SECTION.KEY=VALUE",
        help="Change one scenario value, written in YAML. May be repeated.",
    ),
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A new folder for the results. Default: one under runs/."),
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
XlsxOption = Annotated[bool, typer.Option("--xlsx", help="Also write the states as a workbook.")]
BusOption = Annotated[str, typer.Option(metavar="N|emulated", help="The I2C bus.")]
