"""Open what a user names as a run: a run folder, its states.csv, or a bag."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cubesat_adcs.analysis.report.states import States
from cubesat_adcs.analysis.report.states_file import read_states
from cubesat_adcs.analysis.summary import RUN_FOLDER_VERSION
from cubesat_adcs.errors import InputError
from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.text_files import read_text


@dataclass
class Source:
    """A run before its rows are read. `notes` gathers what a reader of its report must know."""

    path: Path
    blocks: Iterator[States]
    scenario: Scenario | None = None
    summary: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)


def open_source(path: Path) -> Source:
    if not path.exists():
        raise InputError(f"there is no run folder, states.csv or bag at {path}")
    folder = path if path.is_dir() else path.parent
    notes: list[str] = []
    blocks = read_states(folder / "states.csv" if path.is_dir() else path, notes)
    return Source(path, blocks, _scenario(folder, notes), _summary(folder, notes), notes)


def _scenario(folder: Path, notes: list[str]) -> Scenario | None:
    path = folder / "scenario.yaml"
    if not path.is_file():
        return None
    try:
        return load_scenario(path, warn=False)
    except InputError as error:
        notes.append(f"scenario.yaml cannot be read, so what depends on it is left out: {error}")
        return None


def _summary(folder: Path, notes: list[str]) -> dict[str, Any] | None:
    path = folder / "summary.json"
    if not path.is_file():
        return None
    try:
        summary = json.loads(read_text(path))
    except (ValueError, RecursionError):
        summary = None
    if not isinstance(summary, dict):
        notes.append("summary.json cannot be read, so the figures come from the rows.")
        return None
    figures = {
        key: value
        for key, value in summary.items()
        if value is None or (isinstance(value, int | float) and abs(value) < math.inf)
    }
    if (version := figures.get("version") or 0) > RUN_FOLDER_VERSION:
        raise InputError(
            f"{path} has version {version}, and this cubesat_adcs reads up to "
            f"{RUN_FOLDER_VERSION}: update it"
        )
    return figures
