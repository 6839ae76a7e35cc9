"""Choose which rows of a long log to draw."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = NDArray[np.intp]


def peak_rows(values: Array, limit: int) -> Rows:
    """Return at most `limit` rows, in order, that draw the same outline as all of them.

    The log is cut into equal spans, and each keeps its lowest and highest value. A span with
    unknown values (NaN) also keeps one of those, so that the line still breaks there.
    """
    if len(values) <= limit:
        return np.arange(len(values))
    unknown = np.isnan(values)
    spans = max(1, (limit - 2) // (3 if unknown.any() else 2))
    width = -(-len(values) // spans)
    table = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    gaps = np.isnan(table)
    starts = np.arange(len(table)) * width
    rows = [
        np.array([0, len(values) - 1]),
        starts + np.where(gaps, np.inf, table).argmin(axis=1),
        starts + np.where(gaps, -np.inf, table).argmax(axis=1),
        (starts + gaps.argmax(axis=1))[gaps.any(axis=1)],
    ]
    return np.unique(np.concatenate(rows))
