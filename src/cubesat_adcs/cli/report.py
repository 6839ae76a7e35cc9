"""`adcs report`."""

import itertools
import logging
import math
from pathlib import Path
from typing import Annotated

import typer

from cubesat_adcs.errors import InputError

app = typer.Typer()


@app.command()
def report(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="RUN_OR_BAG",
            help="Run folders, states.csv files or bags. Several are laid over each other.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A new HTML file. Default: report.html, in the run folder if there is only one.",
        ),
    ] = None,
    title: Annotated[str, typer.Option(help="The page's title. Default: the run's name.")] = "",
    from_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Plot from this time of the run on.")
    ] = None,
    until_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Plot up to this time of the run.")
    ] = None,
    remap: Annotated[
        list[str] | None,
        typer.Option(metavar="THEIRS:=OURS", help="Read a bag's topic as ours. May be repeated."),
    ] = None,
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help="Also write one run's states as a workbook beside it.")
    ] = False,
) -> None:
    """Make a report that opens offline, from any run or bag."""
    from cubesat_adcs.analysis.report.new_file import require_new
    from cubesat_adcs.analysis.report.run_report import write_report

    window = (-math.inf if from_s is None else from_s, math.inf if until_s is None else until_s)
    if not window[0] < window[1]:
        raise InputError("--from-s should be a time before --until-s")
    if xlsx and len(sources) > 1:
        raise InputError("--xlsx takes one run at a time")
    page = _page_path(sources, out)
    workbook = page.with_suffix(".xlsx")
    if xlsx:
        require_new(workbook)
    for warning in write_report(sources, page, title, window, remap or ()):
        logging.getLogger(__name__).warning(warning)
    print(f"Report: {page}")
    if xlsx:
        from cubesat_adcs.analysis.report.workbook import write_workbook

        write_workbook(sources[0], workbook, remap or ())
        print(f"Workbook: {workbook}")


def _page_path(sources: list[Path], out: Path | None) -> Path:
    """A folder, given or not, gets report.html, or report-2.html if that is taken."""
    if out and not out.is_dir():
        if out.suffix.lower() not in ("", ".html", ".htm"):
            raise InputError(f"--out should name an HTML file, not {out}. --xlsx adds a workbook")
        return out if out.suffix else out.with_suffix(".html")
    is_one_run = len(sources) == 1 and (sources[0] / "states.csv").is_file()
    folder = out or (sources[0] if is_one_run else Path())
    # A run that is still going will want report.html for itself.
    may_be_running = (folder / "states.csv").exists() and not (folder / "summary.json").exists()
    stem = "report-so-far" if may_be_running else "report"
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    pages = (folder / f"{stem}.html" for stem in stems)
    return next(page for page in pages if not (page.exists() or page.with_suffix(".xlsx").exists()))
