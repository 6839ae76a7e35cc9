"""A calibration as a file for the filter node, and as lines for the terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from cubesat_adcs.analysis.calibration.ellipsoid import Array
from cubesat_adcs.analysis.calibration.gyro import GyroFit
from cubesat_adcs.analysis.calibration.magnetometer import MagnetometerFit
from cubesat_adcs.analysis.report.new_file import new_file
from cubesat_adcs.scenario.linked_files import CALIBRATION_VERSION


def write_magnetometer(path: Path, fit: MagnetometerFit, source: str, reference: str) -> None:
    facts = {
        "source": source,
        "model": fit.model,
        "planar": fit.plane is not None,
        "reference": reference,
        "readings": len(fit.inliers),
        "outliers": int((~fit.inliers).sum()),
        "field_t": _rounded(fit.field_t),
        "spread_before": _rounded(fit.spread(after=False), 4),
        "spread_after": _rounded(fit.spread(after=True), 4),
        "coverage": _rounded(fit.coverage, 2),
        "warnings": fit.warnings,
    }
    values = {"offset_t": _rounded(fit.offset_t), "matrix": _rounded(fit.matrix.round(8))}
    _write(path, "corrected = matrix * (raw in tesla - offset_t)", {"magnetometer": values}, facts)


def write_gyro(path: Path, fit: GyroFit, source: str) -> None:
    facts = {"source": source, "readings": len(fit.inliers), "outliers": int((~fit.inliers).sum())}
    values = {"bias_rad_s": _rounded(fit.bias_rad_s), "noise_rad_s": _rounded(fit.noise_rad_s)}
    _write(path, "corrected = raw in rad/s - bias_rad_s", {"gyro": values}, facts)


def _write(path: Path, rule: str, section: Mapping[str, Any], facts: Mapping[str, Any]) -> None:
    content = {"version": CALIBRATION_VERSION, **section, "fit": facts}
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=100)
    with new_file(path) as file:
        file.write(f"# In the sensor's own axes: {rule}\n{text}".encode())


def _rounded(value: Array | float, digits: int = 8) -> Any:
    return np.vectorize(lambda x: float(f"{x:.{digits}g}") + 0.0)(value).tolist()


def vector_text(vector: Array, decimals: int) -> str:
    return "(" + ", ".join(f"{value:z.{decimals}f}" for value in vector) + ")"


def magnetometer_lines(fit: MagnetometerFit, scale_t: float, reference: str) -> list[str]:
    offset = f"{vector_text(fit.offset_t * 1e6, 2)} µT"
    if scale_t not in (1.0, 1e-6):
        decimals = int(np.clip(3 - np.log10(fit.field_t / scale_t), 0, 6) + 1)
        offset += f", or {vector_text(fit.offset_t / scale_t, decimals)} in the log's unit"
    rows = [" ".join(f"{value:z8.4f}" for value in row) for row in fit.matrix]
    in_plane = "" if fit.plane is None else " in the plane"
    spread = f"{fit.spread(after=False):.2%} before, {fit.spread(after=True):.2%} after"
    if outliers := int((~fit.inliers).sum()):
        spread += f" ({fit.spread(True, True):.2%} without the outliers)"
    return [
        f"Fit:      {fit.model}, to {reference}",
        f"Offset:   {offset}",
        f"Matrix:  {rows[0]}\n         {rows[1]}\n         {rows[2]}",
        f"Field:    {fit.field_t * 1e6:.2f} µT{in_plane}",
        f"Spread:   {spread}",
        f"Coverage: {fit.coverage:.0%} of all directions{in_plane}",
        f"Outliers: {outliers:,} of {len(fit.inliers):,} readings",
    ]


def gyro_lines(fit: GyroFit) -> list[str]:
    return [
        f"Bias:     {vector_text(np.degrees(fit.bias_rad_s), 3)} °/s",
        f"Noise:    {vector_text(np.degrees(fit.noise_rad_s), 3)} °/s, 1σ of a sample",
        f"Outliers: {int((~fit.inliers).sum()):,} of {len(fit.inliers):,} readings",
    ]
