"""A campaign's results in words, for the terminal and the report."""

import math
from collections.abc import Mapping
from typing import Any

from cubesat_adcs.analysis.result_text import span_text

# The label and the unit of each figure.
NAMES = {
    "detumble_time_s": ("Detumble time", "s"),
    "detumble_floor_s": ("Floor", "s"),
    "final_rate_deg_s": ("Final rate", "°/s"),
    "energy_j": ("Coil energy", "J"),
    "mean_pointing_error_deg": ("Pointing error", "°"),
    "mean_attitude_error_deg": ("Attitude error", "°"),
}


def figure_text(name: str, value: float | None) -> str:
    if value is None:
        return "never" if name == "detumble_time_s" else "–"
    unit = NAMES[name][1]
    return span_text(value) if unit == "s" else f"{value:.4g}{'' if unit == '°' else ' '}{unit}"


def interval_text(interval: tuple[float, float]) -> str:
    """Round outwards, so that the text never claims more than the runs show."""
    low, high = math.floor(1000 * interval[0]) / 10, math.ceil(1000 * interval[1]) / 10
    return f"{low:g}% to {high:g}%"


def variant_text(variant: Mapping[str, Any], confidence: float) -> list[str]:
    """Return the lines that sum up one entry of a summary's `variants`."""
    failed = f", and {variant['failed']} failed" if variant["failed"] else ""
    lines = [
        f"{variant['met']} of {variant['runs']} runs meet the limits{failed}. With "
        f"{100 * confidence:g}% confidence, {interval_text(variant['share_interval'])} of cases "
        f"do: {variant['verdict']}"
    ]
    for name in ("detumble_time_s", "energy_j", "mean_pointing_error_deg"):
        spread = variant["figures"][name]
        if spread["least"] is not None:
            median, p95, most = (figure_text(name, spread[k]) for k in ("median", "p95", "most"))
            lines.append(f"{NAMES[name][0]}: median {median}, 95th percentile {p95}, worst {most}")
    return lines
