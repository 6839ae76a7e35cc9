"""How a graph's run departed from its scenario.yaml, as its summary.json tells."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cubesat_adcs.text_files import read_text

CHANGES_KEY, REPLACED_KEY, NO_SUN_KEY = "parameter_changes", "replaced_nodes", "no_sun_sensor"

_MOST_CHANGES_SHOWN = 8


def replaced_nodes(record: Mapping[str, Any]) -> list[str]:
    """Take a summary, or a bag's notes."""
    names = record.get(REPLACED_KEY)
    return list(map(str, names)) if isinstance(names, list) else []


def departures_text(summary: Mapping[str, Any]) -> str:
    """Return an empty text if there are none."""
    parts = [f"the user's own node stood in for {name}" for name in replaced_nodes(summary)]
    parts += ["there was no sun sensor"] if summary.get(NO_SUN_KEY) else []
    try:
        changes = [
            f"{change['key']} became {change['value']} at t = {change['time_s']:g} s"
            for change in summary.get(CHANGES_KEY, ())
        ]
    except (TypeError, KeyError, ValueError):
        changes = ["parameters changed"]
    unshown = len(changes) - _MOST_CHANGES_SHOWN
    more = [f"and {unshown} more changes"] if unshown > 0 else []
    return ", ".join(parts + changes[:_MOST_CHANGES_SHOWN] + more)


def departures_in(run_folder: Path) -> str:
    try:
        return departures_text(dict(json.loads(read_text(run_folder / "summary.json"))))
    except (ValueError, TypeError, RecursionError):  # no summary, or none of ours
        return ""
