"""Write a run folder, so that it can be read however the run ends."""

import itertools
import json
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.analysis.states_csv import HEADER, csv_lines
from cubesat_adcs.analysis.summary import Summary
from cubesat_adcs.errors import InputError
from cubesat_adcs.scenario.load import scenario_text
from cubesat_adcs.scenario.schema import Scenario


def default_folder(name: str) -> Path:
    """Return an unused path under runs/, after a scenario's name and the time."""
    plain_name = re.sub(r"[^\w-]+", "-", Path(name).stem)[:60]
    stem = f"{plain_name}-{datetime.now():%Y%m%d-%H%M%S}"
    names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for name in names if not (path := Path("runs") / name).exists())


def require_unused(folder: Path) -> None:
    """An empty folder will do."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists, and is never overwritten: choose another --out")


def create_run_folder(folder: Path, scenario: Scenario) -> None:
    """Claim a folder by writing the scenario into it."""
    require_unused(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "scenario.yaml").open("x", encoding="utf-8") as file:
            file.write(scenario_text(scenario))
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror or error}") from None


class RunWriter:
    """Adds states.csv and summary.json to a folder that `create_run_folder` made."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.folder = folder
        self.summary = Summary(scenario)
        self._epoch_unix_s = scenario.orbit.epoch.timestamp()
        self._states = (folder / "states.csv").open("xb", buffering=0)
        self._append(HEADER)

    def add(self, rows: NDArray[np.float64]) -> None:
        self.summary.add(rows)
        self._append(csv_lines(rows, self._epoch_unix_s))

    def close(self, completed: bool) -> dict[str, Any]:
        """Write the summary, and return it."""
        self._states.close()
        figures = self.summary.figures(completed)
        (self.folder / "summary.json").write_text(json.dumps(figures, indent=2) + "\n")
        return figures

    def _append(self, lines: bytes) -> None:
        """Write whole lines or none, so that a full disk leaves no row cut short."""
        start, left = self._states.tell(), memoryview(lines)
        try:
            while left:
                left = left[self._states.write(left) :]
        except OSError:
            self._states.seek(start)
            self._states.truncate()
            raise


def write_extras(folder: Path, report: bool, xlsx: bool) -> None:
    """Add report.html and states.xlsx to a finished run. Their libraries are slow to import."""
    if report:
        from cubesat_adcs.analysis.report.run_report import write_report

        write_report([folder], folder / "report.html")
    if xlsx:
        from cubesat_adcs.analysis.report.workbook import write_workbook

        write_workbook(folder, folder / "states.xlsx")
