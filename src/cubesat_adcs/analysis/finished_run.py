"""A run as Python sees it, whether it was just simulated or is read from its folder."""

import logging
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cubesat_adcs.analysis.report.states import Array, States
from cubesat_adcs.analysis.states_csv import COLUMNS
from cubesat_adcs.arguments import AnyPath, as_path, checked
from cubesat_adcs.flight.modes import MODE_NAMES
from cubesat_adcs.scenario.schema import Scenario

if TYPE_CHECKING:  # pandas, Plotly and the bag's libraries are slow to import
    import pandas as pd

    from cubesat_adcs.analysis.report.source import Source

_BLOCK_ROWS = 3000


class Run:
    """What `simulate` and `open_run` return."""

    def __init__(
        self,
        name: str,
        table: Array,
        summary: dict[str, Any],
        scenario: Scenario | None,
        path: Path | None,
        source: "Source | None" = None,
    ) -> None:
        self.summary = summary  # what summary.json holds
        self.scenario = scenario  # None for another tool's bag, or a states.csv on its own
        self.path = path  # where it is stored, if it is
        self._name, self._table, self._source = name, table, source

    @cached_property
    def states(self) -> "pd.DataFrame":
        """The columns of states.csv. An unknown value is NaN."""
        import pandas as pd

        states = pd.DataFrame(self._table, columns=list(COLUMNS), copy=True)
        states["mode"] = states["mode"].map(dict(enumerate(MODE_NAMES)))
        return states if states["sunlit"].isna().any() else states.astype({"sunlit": "int64"})

    @checked
    def report(self, path: AnyPath, title: str = "", *, overwrite: bool = False) -> Path:
        """Write the page that `adcs report` writes, and return its path."""
        from cubesat_adcs.analysis.report.new_file import replacing, require_new
        from cubesat_adcs.analysis.report.run import read_run
        from cubesat_adcs.analysis.report.run_report import write_page

        out = as_path(path, "path")
        with replacing(out, overwrite) as new:
            require_new(new)
            write_page([read_run(self._as_source(), self._name)], new, title)
        return out

    def __repr__(self) -> str:
        keys = ("completed", "duration_s", "detumble_time_s")
        figures = "".join(f", {key}={self.summary.get(key)}" for key in keys)
        return f"<Run {self._name}: {len(self._table)} rows{figures}>"

    def _as_source(self) -> "Source":
        from cubesat_adcs.analysis.report.source import Source

        blocks = (
            States(dict(zip(COLUMNS, self._table[start : start + _BLOCK_ROWS].T, strict=True)))
            for start in range(0, len(self._table), _BLOCK_ROWS)
        )
        if self._source:
            return replace(self._source, blocks=blocks)
        return Source(self.path or Path(self._name), blocks, self.scenario, self.summary, [])


@checked
def open_run(path: AnyPath) -> Run:
    """Read a run folder, a states.csv or a bag. No law that it names is run."""
    from cubesat_adcs.analysis.report.run import read_run
    from cubesat_adcs.analysis.report.run_report import run_names
    from cubesat_adcs.analysis.report.source import open_source

    place = as_path(path, "path")
    source, name = open_source(place, exact=True), run_names([place])[0]
    blocks = list(source.blocks)
    digest = read_run(replace(source, blocks=iter(blocks)), name)
    for note in digest.notes:
        logging.getLogger(__name__).warning(f"{name}: {note}")
    table = np.vstack([np.empty((0, len(COLUMNS))), *(block.table(COLUMNS) for block in blocks)])
    summary = source.stored_summary or _summary_from(digest.figures)
    return Run(name, table, summary, source.scenario, place, source)


def _summary_from(figures: dict[str, Any]) -> dict[str, Any]:
    """Only summary.json says that a run reached its end, so without it that is unknown."""
    of_the_report = ("first_rate_deg_s", "within_three_sigma")
    return {key: v for key, v in figures.items() if key not in of_the_report} | {"completed": None}
