"""The parameters that were changed during a run, which its scenario.yaml does not have."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cubesat_adcs.text_files import read_text

SUMMARY_KEY = "parameter_changes"

_MOST_SHOWN = 8


def changes_text(summary: Mapping[str, Any]) -> str:
    """Return an empty text if there are none."""
    try:
        changes = [
            f"{change['key']} became {change['value']} at t = {change['time_s']:g} s"
            for change in summary.get(SUMMARY_KEY, ())
        ]
    except (TypeError, KeyError, ValueError):
        return f"{SUMMARY_KEY} in summary.json cannot be read"
    more = [f"and {len(changes) - _MOST_SHOWN} more"] if changes[_MOST_SHOWN:] else []
    return ", ".join(changes[:_MOST_SHOWN] + more)


def changes_in(run_folder: Path) -> str:
    try:
        return changes_text(dict(json.loads(read_text(run_folder / "summary.json"))))
    except (ValueError, TypeError, RecursionError):  # no summary, or none of ours
        return ""
