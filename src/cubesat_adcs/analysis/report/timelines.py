"""Plotly figures of runs against time, as plain dicts: Plotly's own classes are slow to load."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cubesat_adcs.analysis.report.page import COLOURS, packed
from cubesat_adcs.analysis.report.run import Run
from cubesat_adcs.analysis.report.thinning import Array, Curve

Figure = dict[str, Any]

# A unit's name, its length, and the longest run that is shown in it.
_TIME_UNITS = (("s", 1, 300), ("min", 60, 6 * 3600), ("h", 3600, 5 * 86400), ("d", 86400, np.inf))
_DASHES = ("solid", "dash", "dot")
_INK = "#1f2933"
_PANEL_GAP = 0.07


class Line(NamedTuple):
    quantity: str  # a name in quantities.py
    label: str
    colour: str = COLOURS[0]
    is_bound: bool = False  # drawn dotted, to tell it from the quantity that it bounds


class Panel(NamedTuple):
    """One vertical axis. `axis` is more of Plotly's layout for it."""

    title: str
    lines: tuple[Line, ...]
    axis: dict[str, Any] | None = None


def run_style(number: int) -> dict[str, Any]:
    """Return the line that marks one run among several."""
    dash = _DASHES[number // len(COLOURS) % len(_DASHES)]
    return {"color": COLOURS[number % len(COLOURS)], "dash": dash}


class Timelines:
    """Makes figures that share one time axis, with the longest run's eclipses shaded."""

    def __init__(self, runs: Sequence[Run], until_s: float = math.inf) -> None:
        self._runs, self._until_s = runs, until_s
        times = [times for run in runs if len(times := run.curve("rate").times_s)]
        start_s = min((float(each[0]) for each in times), default=0.0)
        end_s = min(until_s, max((float(each[-1]) for each in times), default=0.0))
        self._span_s = (start_s, end_s if end_s > start_s else start_s + 1.0)
        self._unit, self._unit_s = next(
            (name, length) for name, length, most in _TIME_UNITS if end_s - start_s <= most
        )

    def has(self, quantity: str) -> bool:
        return any(run.curve(quantity).is_known for run in self._runs)

    def values(self, *quantities: str) -> Array:
        """Return every known value that is plotted of some quantities."""
        curves = [run.curve(name).until(self._until_s) for run in self._runs for name in quantities]
        values: Array = np.concatenate([curve.values for curve in curves])
        return values[np.isfinite(values)]

    def figure(self, *panels: Panel, shapes: Sequence[Figure] = ()) -> Figure | None:
        """Stack the panels that have something to show, or return None if none has."""
        shown = [panel for panel in panels if any(self.has(line.quantity) for line in panel.lines)]
        if not shown:
            return None
        traces: list[Figure] = []
        layout: Figure = {
            "meta": "timeline" if self._until_s == math.inf else "",  # page.js zooms these as one
            "margin": {"l": 85, "t": 52},
            "hovermode": "x unified",
            "showlegend": True,
            "height": 200 + 130 * len(shown),
            "shapes": [*self._eclipses(), *shapes],
            "xaxis": {
                "title": {"text": f"Time ({self._unit})"},
                "range": [end / self._unit_s for end in self._span_s],
                "anchor": _axis_name("y", len(shown) - 1),
                "hoverformat": ".6~g",
                "zeroline": False,
            },
        }
        pitch = (1 + _PANEL_GAP) / len(shown)
        for number, panel in enumerate(shown):
            top = 1 - number * pitch
            layout[_axis_name("yaxis", number)] = {
                "title": {"text": panel.title},
                "domain": [max(0.0, top - pitch + _PANEL_GAP), top],
                "hoverformat": ".4~g",
                "ticklabelstandoff": 5,
                **(panel.axis or {}),
            }
            traces += [t | {"yaxis": _axis_name("y", number)} for t in self._traces(panel)]
        named: set[str] = set()
        for trace in traces:
            trace["showlegend"] = trace["legendgroup"] not in named
            named.add(trace["legendgroup"])
        return {"data": traces, "layout": layout}

    def moment(self, time_s: float | None, label: str, style: Figure) -> list[Figure]:
        """Return a shape that marks a time, if there is one and it is in view."""
        if time_s is None or not self._span_s[0] <= time_s <= self._span_s[1]:
            return []
        x = time_s / self._unit_s
        place = {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
        return [place | _in_legend(label) | {"line": style | {"width": 1.2}}]

    @staticmethod
    def level(value: float, label: str) -> list[Figure]:
        """Return a shape that marks a value on the first panel."""
        place = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value}
        return [place | _in_legend(label) | {"line": {"color": _INK, "dash": "dot", "width": 1}}]

    def _traces(self, panel: Panel) -> list[Figure]:
        traces = []
        for number, run in enumerate(self._runs):
            for line in panel.lines:
                if not (curve := run.curve(line.quantity).until(self._until_s)).is_known:
                    continue
                name, style = line.label, {"color": line.colour}
                if len(self._runs) > 1:
                    name = f"{run.name}: {line.label}" if line.is_bound else run.name
                    style = run_style(number)
                style = style | ({"dash": "dot"} if line.is_bound else {})
                traces.append(self._trace(curve, name, style))
        return traces

    def _trace(self, curve: Curve, name: str, style: Figure) -> Figure:
        known = np.pad(np.isfinite(curve.values), 1)
        has_line = (known[1:] & known[:-1]).any()
        return {
            "x": packed(curve.times_s / self._unit_s),
            "y": packed(curve.values),
            "name": name,
            "legendgroup": name,
            "mode": "lines" if has_line else "markers",
            "line": style | {"width": 1.3},
        }

    def _eclipses(self) -> list[Figure]:
        run = max(self._runs, key=lambda run: (run.curve("sunlit").is_known, run.end_s))
        times_s, sunlit = run.curve("sunlit").until(self._until_s)
        edges = np.flatnonzero(np.diff(np.pad(sunlit == 0, 1)))
        if not len(edges):
            return []
        spans = times_s[np.minimum(edges, len(times_s) - 1)].reshape(-1, 2) / self._unit_s
        path = "".join(f"M{a:.8g},0L{b:.8g},0L{b:.8g},1L{a:.8g},1Z" for a, b in spans)
        label = "eclipse" if len(self._runs) == 1 else f"eclipse ({run.name})"
        look = {"fillcolor": "rgba(18, 38, 58, 0.09)", "line": {"width": 0}, "layer": "below"}
        return [{"type": "path", "path": path, "yref": "paper"} | look | _in_legend(label)]


def _in_legend(label: str) -> Figure:
    return {"name": label, "showlegend": bool(label)}


def _axis_name(stem: str, number: int) -> str:
    return f"{stem}{number + 1}" if number else stem
