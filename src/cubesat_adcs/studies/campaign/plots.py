"""The Plotly figures of a campaign's report. A missing figure is infinite in their arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.analysis.report.page import COLOURS
from cubesat_adcs.studies.campaign.verdict import Verdict

Array = NDArray[np.float64]
Figure = dict[str, Any]

_MOST_POINTS = 2000  # of one series: cases are random, so the first are a fair sample
_LIMIT_LINE = {"color": "#1f2933", "dash": "dash", "width": 1.5}


class Series(NamedTuple):
    """One variant's runs."""

    label: str
    runs: NDArray[np.int64]
    values: Array


def distribution(series: Sequence[Series], title: str, limit: float | None) -> Figure:
    """A histogram beside the share of runs at or under each value."""
    finite = np.concatenate([each.values[np.isfinite(each.values)] for each in series])
    on_log_scale = len(series) > 1 and finite.max() > 30 * finite.min() > 0
    scaled = np.log10(finite) if on_log_scale else finite
    bins = int(np.clip(2 * np.sqrt(len(series[0].values)), 8, 40))
    edges = np.histogram_bin_edges(scaled, bins if np.ptp(scaled) > 1e-9 * scaled.max() else 1)
    edges = 10**edges if on_log_scale else edges
    traces = []
    for number, (label, _, values) in enumerate(series):
        style = {"name": label, "legendgroup": label, "mode": "lines"}
        line = {"color": _colour(number), "shape": "hv"}
        ordered = np.sort(values[np.isfinite(values)])
        counts, _ = np.histogram(np.clip(ordered, edges[0], edges[-1]), edges)
        outline = {"x": np.r_[edges[0], edges], "y": np.r_[0, counts, 0], "fill": "tozeroy"}
        traces.append(style | outline | {"line": line, "showlegend": False})
        kept = np.unique(np.linspace(0, len(ordered) - 1, min(len(ordered), _MOST_POINTS)).round())
        steps = {"x": ordered[kept.astype(int)], "y": 100 * (kept + 1) / max(1, len(values))}
        traces.append(style | steps | {"line": line, "xaxis": "x2", "yaxis": "y2"})
    x_axis = {"title": {"text": title}, **({"type": "log", "dtick": 1} if on_log_scale else {})}
    layout = {
        "xaxis": x_axis | {"domain": [0, 0.45]},
        "yaxis": {"title": {"text": "Runs"}},
        "xaxis2": x_axis | {"domain": [0.55, 1]},
        "yaxis2": {"title": {"text": "Runs at or under it (%)"}, "anchor": "x2", "range": [0, 102]},
        "showlegend": len(series) > 1,
    }
    if limit is not None:
        traces.append(_limit_trace([limit, limit], [0, 102]) | {"xaxis": "x2", "yaxis": "y2"})
    return {"data": traces, "layout": layout}


def scatter(series: Sequence[Series], xs: Sequence[Array], x_title: str, y_title: str) -> Figure:
    traces = []
    for number, ((label, runs, values), x) in enumerate(zip(series, xs, strict=True)):
        shown = np.flatnonzero(np.isfinite(values) & np.isfinite(x))[:_MOST_POINTS]
        points = {"x": x[shown], "y": values[shown], "text": [f"run {r}" for r in runs[shown]]}
        marker = {"color": _colour(number), "size": 6, "opacity": 0.7}
        traces.append(points | {"name": label, "mode": "markers", "marker": marker})
    layout = {
        "xaxis": {"title": {"text": x_title}},
        "yaxis": {"title": {"text": y_title}, "rangemode": "tozero"},
        "showlegend": len(series) > 1,
    }
    return {"data": traces, "layout": layout}


def shares(labels: Sequence[str], verdicts: Sequence[Verdict], required: float) -> Figure:
    """Each variant's share with its interval, against the share that is required."""
    share = 100 * np.array([verdict.share for verdict in verdicts])
    low, high = 100 * np.array([verdict.share_interval for verdict in verdicts]).T
    places = list(range(len(labels)))
    points = {
        "x": share,
        "y": places,
        "mode": "markers",
        "marker": {"size": 11, "color": [_colour(place) for place in places]},
        "error_x": {"array": high - share, "arrayminus": share - low, "color": COLOURS[7]},
        "hoverinfo": "x",
    }
    ends = [len(labels) - 0.5, -0.5]
    layout = {
        "xaxis": {"title": {"text": "Cases that meet the limits (%)"}, "range": [-1, 101]},
        "yaxis": {"tickvals": places, "ticktext": list(labels), "range": ends, "zeroline": False},
        "showlegend": False,
        "height": 130 + 36 * len(labels),
    }
    return {"data": [points, _limit_trace([100 * required] * 2, ends)], "layout": layout}


def _limit_trace(x: Sequence[float], y: Sequence[float]) -> Figure:
    return {"name": "Required", "x": x, "y": y, "mode": "lines", "line": _LIMIT_LINE}


def _colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]
