"""runs.csv: a row for each finished run. It is also the record from which a campaign resumes."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from cubesat_adcs.errors import InputError
from cubesat_adcs.studies.campaign.outcome import FIGURES, Outcome
from cubesat_adcs.studies.campaign.plan import Plan, value_text
from cubesat_adcs.studies.campaign.verdict import meets
from cubesat_adcs.text_files import detect_encoding

_RESULTS = (*FIGURES, "meets_requirement", "status", "reason")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")  # the last, so that the guard can be undone
_SAME_WITHIN = 1e-12  # another computer's logarithm may differ in its last bit


class RunsTable:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        drawn = (name for variant in plan.variants for name in variant.cases.draw(0).drawn)
        self._inputs = list(dict.fromkeys(["run", "case", *plan.sweeps, *drawn]))
        self._header = [*self._inputs, *_RESULTS]

    def lines(self, outcomes: Mapping[int, Outcome]) -> Iterator[str]:
        """Yield the whole table, in order."""
        yield _line(self._header)
        for run in sorted(outcomes):
            yield self.line(run, outcomes[run])

    def line(self, run: int, outcome: Outcome) -> str:
        met = meets(outcome, self._plan.scenario.requirement)
        results = [*outcome[:-1], int(met), "failed" if outcome.reason else "ok", outcome.reason]
        return _line([*self._input_cells(run), *map(_cell, results)])

    def read(self, path: Path) -> dict[int, Outcome]:
        """Return the runs that a table holds. A last line with no end was cut short by a kill."""
        with path.open("rb") as file:
            encoding = detect_encoding(file.read(4096))
        outcomes: dict[int, Outcome] = {}
        with path.open(encoding=encoding, errors="replace") as text:
            rows = csv.reader(line for line in text if line.endswith("\n"))
            try:
                filled = (row for row in rows if "".join(row).strip())
                if next(filled, self._header) != self._header:
                    raise ValueError
                for row in filled:
                    outcomes[int(row[0])] = self._outcome(row)
            except (ValueError, csv.Error):
                raise InputError(
                    f"{path}, line {rows.line_num}, is not as this campaign wrote it: perhaps a "
                    "spreadsheet saved it. Move the file away to make its runs again"
                ) from None
        return outcomes

    def _outcome(self, row: list[str]) -> Outcome:
        cells = dict(zip(self._header, row, strict=True))
        for found, expected in zip(row, self._input_cells(int(row[0])), strict=False):
            if found != expected and not math.isclose(
                float(found), float(expected), rel_tol=_SAME_WITHIN
            ):
                raise ValueError
        figures = [float(cells[name]) if cells[name] else None for name in FIGURES]
        return Outcome._make([*figures, cells["reason"].removeprefix("'")])

    def _input_cells(self, run: int) -> list[str]:
        plan = self._plan
        given = {"run": run, "case": plan.case_number(run), **plan.case_of(run).drawn}
        given |= {key: "null" if v is None else v for key, v in plan.variant_of(run).swept.items()}
        return [_cell(given.get(name)) for name in self._inputs]


def _cell(value: Any) -> str:
    """Text stays on one line, and a spreadsheet never takes it for a formula."""
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    text = " ".join(value_text(value).split())
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def _line(cells: Iterable[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()
