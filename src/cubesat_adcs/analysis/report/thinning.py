"""Choose which rows of a long log to draw."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = NDArray[np.intp]

# A stream is thinned now and then to this many times the points that it will end with.
_SPARE = 2


class Curve(NamedTuple):
    times_s: Array
    values: Array

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self.values).any())

    def until(self, end_s: float) -> "Curve":
        count = int(np.searchsorted(self.times_s, end_s)) + 1  # with the point that ends its line
        return Curve(self.times_s[:count], self.values[:count])


def peak_rows(values: Array, limit: int, times: Array | None = None) -> Rows:
    """Return at most `limit` rows, in order, that draw the same outline as all of them.

    The log is cut into equal spans, of rising `times` or else of rows, and each keeps its lowest
    and highest value. A span with unknown values (NaN) also keeps one of those, so that the line
    still breaks there.
    """
    rows = np.arange(len(values))
    if len(values) <= limit:
        return rows
    unknown = np.isnan(values)
    span_count = max(1, (limit - 2) // (3 if unknown.any() else 2))
    starts = _span_starts(rows.astype(np.float64) if times is None else times, span_count)
    lengths = np.diff(starts, append=len(values))
    lowest, highest = (
        values == np.repeat(extreme.reduceat(values, starts), lengths)
        for extreme in (np.fmin, np.fmax)
    )
    firsts = [
        np.minimum.reduceat(np.where(wanted, rows, rows[-1]), starts)
        for wanted in (lowest, highest, unknown)
    ]
    return np.unique(np.concatenate([rows[[0, -1]], *firsts]))


def _span_starts(places: Array, count: int) -> Rows:
    edges = np.linspace(places[0], places[-1], count, endpoint=False)
    return np.unique(np.searchsorted(places, edges))


def _turning_rows(values: Array) -> NDArray[np.bool_]:
    """Mark every row but those inside a level stretch, which a line does not need."""
    differs = (values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
    wanted = np.ones(len(values), dtype=bool)
    wanted[1:-1] = differs[1:] | differs[:-1]
    return wanted


class Outline:
    """Gathers one quantity from a log of any length, in bounded memory."""

    def __init__(self, limit: int) -> None:
        self.is_thinned = False
        self._limit = limit
        self._times_s: Array = np.empty(0)
        self._values: Array = np.empty(0)

    def add(self, times_s: Array, values: Array) -> None:
        times_s = np.concatenate([self._times_s, times_s])
        values = np.concatenate([self._values, values])
        wanted = _turning_rows(values)
        self._times_s, self._values = times_s[wanted], values[wanted]
        if len(self._values) > 2 * _SPARE * self._limit:
            self._thin(_SPARE * self._limit)

    def curve(self) -> Curve:
        self._thin(self._limit)
        return Curve(self._times_s, self._values)

    def _thin(self, limit: int) -> None:
        # The spans are shortest at the start, where a satellite tumbles.
        rows = peak_rows(self._values, limit, np.sqrt(self._times_s - self._times_s[:1]))
        self.is_thinned |= len(rows) < len(self._values)
        self._times_s, self._values = self._times_s[rows], self._values[rows]


class EvenRows:
    """Gathers whole rows in bounded memory, evenly spread over some measure of progress."""

    def __init__(self, limit: int, width: int) -> None:
        self._limit = limit
        self._progress: Array = np.empty(0)
        self._table = np.empty((0, width), np.float32)  # as precise as a page holds them

    def add(self, progress: Array, table: Array) -> None:
        self._progress = np.concatenate([self._progress, progress])
        self._table = np.concatenate([self._table, table], dtype=np.float32)
        if len(self._table) > 2 * _SPARE * self._limit:
            # A power of two, so that each thinning's spans are whole spans of the one before.
            spacing = 2 ** np.ceil(np.log2(np.ptp(self._progress) / (2 * _SPARE * self._limit)))
            self._keep(np.unique(self._progress // spacing, return_index=True)[1])

    def table(self) -> Array:
        if len(self._table) > self._limit:
            self._keep(_span_starts(self._progress, self._limit - 1))
        return self._table.astype(np.float64)

    def _keep(self, rows: Rows) -> None:
        rows = np.union1d(rows, [len(self._table) - 1])
        self._progress, self._table = self._progress[rows], self._table[rows]
