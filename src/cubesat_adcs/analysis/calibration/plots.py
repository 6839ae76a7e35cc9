"""A page that shows what a calibration did."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cubesat_adcs.analysis.calibration.ellipsoid import Array, lengths
from cubesat_adcs.analysis.calibration.gyro import GyroFit
from cubesat_adcs.analysis.calibration.magnetometer import MagnetometerFit
from cubesat_adcs.analysis.calibration.results import vector_text
from cubesat_adcs.analysis.report.page import COLOURS, Page, Tile, packed
from cubesat_adcs.analysis.report.thinning import peak_rows

_MOST_POINTS = 2500
_CORRECTED, _RAW, _OUTLIER = COLOURS[0], COLOURS[4], COLOURS[1]


def write_magnetometer_page(
    path: Path, fit: MagnetometerFit, field_t: Array, source: str, notes: Sequence[str]
) -> None:
    page = Page("Magnetometer calibration", source)
    for warning in fit.warnings:
        page.warning(warning[0].upper() + warning[1:] + ".")
    page.tiles(
        [
            Tile("Spread before", f"{fit.spread(after=False):.2%}", "of the field's strength"),
            Tile("Spread after", f"{fit.spread(after=True):.2%}", f"fit: {fit.model}"),
            Tile(
                "Coverage",
                f"{fit.coverage:.0%}",
                "of all directions" if fit.plane is None else "of the circle",
            ),
            Tile("Outliers", f"{(~fit.inliers).sum():,}", f"of {len(field_t):,} readings"),
        ]
    )
    shown = np.unique(np.linspace(0, len(field_t) - 1, _MOST_POINTS).astype(int))
    good, bad = shown[fit.inliers[shown]], np.flatnonzero(~fit.inliers)[: _MOST_POINTS // 5]
    corrected_ut = (field_t[good] - fit.offset_t) @ fit.matrix * 1e6
    page.figure(
        _three_views(field_t[good] * 1e6, corrected_ut, field_t[bad] * 1e6),
        "The readings along each pair of axes. The corrected ones should be centred on zero.",
        height=420,
    )
    ratios = [("raw", fit.ratios_before, _RAW), ("corrected", fit.ratios_after, _CORRECTED)]
    traces = [_points(good + 1, ratio[good], name, colour) for name, ratio, colour in ratios]
    page.figure(
        {"data": traces, "layout": _axes("reading", "strength / expected strength")},
        "The strength of the field, without the outliers. After correction it should stay at 1.",
    )
    page.figure(
        _directions(corrected_ut), "An equal-area map. Empty parts are directions not seen."
    )
    page.table(
        ["Axis", "Offset (µT)", "Matrix x", "Matrix y", "Matrix z"],
        [[axis, fit.offset_t[i] * 1e6, *fit.matrix[i].round(6)] for i, axis in enumerate("xyz")],
    )
    page.listing("How the readings were read", "\n".join(notes))
    page.write(path)


def write_gyro_page(
    path: Path, fit: GyroFit, rate_rad_s: Array, source: str, notes: Sequence[str]
) -> None:
    page = Page("Gyro calibration", source)
    page.tiles(
        [
            Tile("Bias", vector_text(np.degrees(fit.bias_rad_s), 2), "°/s"),
            Tile("Noise", vector_text(np.degrees(fit.noise_rad_s), 3), "°/s, 1σ of a sample"),
            Tile("Outliers", f"{(~fit.inliers).sum():,}", f"of {len(rate_rad_s):,} readings"),
        ]
    )
    kept, traces = np.flatnonzero(fit.inliers), []
    for axis, rates in zip("xyz", np.degrees(rate_rad_s[kept]).T, strict=True):
        rows = peak_rows(rates, _MOST_POINTS)
        line = {"mode": "lines", "line": {"width": 1}, "name": axis}
        traces.append({"x": packed(kept[rows] + 1.0), "y": packed(rates[rows]), **line})
    page.figure(
        {"data": traces, "layout": _axes("reading", "raw rate (°/s)")},
        "Each axis should be a level band: its height is the bias, and its width the noise.",
    )
    page.listing("How the readings were read", "\n".join(notes))
    page.write(path)


def _points(x: Any, y: Array, name: str, colour: str, **more: Any) -> dict[str, Any]:
    marker = {"size": 3, "color": colour, "opacity": 0.7}
    return {
        "x": packed(x * 1.0),
        "y": packed(y),
        "mode": "markers",
        "marker": marker,
        "name": name,
        **more,
    }


def _axes(x_title: str, y_title: str) -> dict[str, Any]:
    return {
        "xaxis": {"title": {"text": x_title}, "exponentformat": "none"},
        "yaxis": {"title": {"text": y_title}},
        "legend": {"itemsizing": "constant"},
    }


def _three_views(raw_ut: Array, corrected_ut: Array, outliers_ut: Array) -> dict[str, Any]:
    # A far outlier must not shrink the rest to a dot.
    outliers_ut = outliers_ut[lengths(outliers_ut) < 1.5 * lengths(raw_ut).max()]
    clouds = [("raw", raw_ut, _RAW), ("corrected", corrected_ut, _CORRECTED)]
    clouds += [("outliers, raw", outliers_ut, _OUTLIER)] if len(outliers_ut) else []
    traces = []
    layout: dict[str, Any] = {"legend": {"itemsizing": "constant"}}
    for view, (across, up) in enumerate([(0, 1), (0, 2), (1, 2)]):
        n = str(view + 1) if view else ""
        place = {"xaxis": f"x{n}", "yaxis": f"y{n}", "showlegend": not view}
        traces += [
            _points(cloud[:, across], cloud[:, up], name, colour, legendgroup=name, **place)
            for name, cloud, colour in clouds
        ]
        domain = [view * 0.36, view * 0.36 + 0.28]
        layout[f"xaxis{n}"] = {
            "title": {"text": f"{'xyz'[across]} (µT)"},
            "domain": domain,
            "anchor": f"y{n}",
        }
        layout[f"yaxis{n}"] = {
            "title": {"text": f"{'xyz'[up]} (µT)"},
            "anchor": f"x{n}",
            "scaleanchor": f"x{n}",
        }
    return {"data": traces, "layout": layout}


def _directions(corrected: Array) -> dict[str, Any]:
    azimuth = np.degrees(np.arctan2(corrected[:, 1], corrected[:, 0]))
    layout = _axes("direction of the field about z (°)", "z / strength")
    layout["xaxis"] |= {"range": [-180, 180], "dtick": 45}
    layout["yaxis"] |= {"range": [-1.03, 1.03]}
    trace = _points(azimuth, corrected[:, 2] / lengths(corrected), "corrected", _CORRECTED)
    return {"data": [trace], "layout": layout}
