"""A run's result, for the terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any


def span_text(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 120 else f"{seconds / 60:.1f} min"


def print_result(figures: Mapping[str, Any], threshold_deg_s: float, folder: Path) -> None:
    if not figures["completed"]:
        print(f"Stopped early, at t = {span_text(figures['duration_s'])}.")
    if figures["final_rate_deg_s"] is not None:
        print(f"Final rate: {figures['final_rate_deg_s']:.4f} °/s")
    print(f"Coil energy: {figures['energy_j']:.4g} J")
    for name in ("attitude", "pointing"):
        if (error_deg := figures[f"mean_{name}_error_deg"]) is not None:
            print(f"Mean {name} error over the last third: {error_deg:.2f}°")
    floor = figures["detumble_floor_s"]
    floor_text = f" (the floor is {span_text(floor)})" if floor else ""
    if (time_s := figures["detumble_time_s"]) is None:
        print(f"Not detumbled to {threshold_deg_s:g} °/s by the end{floor_text}")
    else:
        print(f"Detumbled to {threshold_deg_s:g} °/s in {span_text(time_s)}{floor_text}")
    report = folder / "report.html"
    print(f"Report: {report}" if report.exists() else f"Run folder: {folder}")
