"""Which directions a log's readings cover, and how well those pin a calibration down."""

from typing import NamedTuple

import numpy as np

from cubesat_adcs.analysis.calibration.ellipsoid import Array, Mask, lengths

PLANAR_BELOW = 0.2  # the thinnest extent over the widest

_CELLS = {2: 36, 3: 96}
_SHARED_VARIANCE = 0.1  # the part of a cell's error that more readings there do not average out
_CORE_SHARE = 0.75
_FARTHEST_SQUARED = 30.0  # Mahalanobis distance from the core, whose own spread is too small


class Extents(NamedTuple):
    thinness: float
    axes: Array  # as columns, the thinnest first
    counted: Mask


def extents(points: Array) -> Extents:
    """Return the principal axes of the points, with no say for outliers."""
    apart, core = lengths(points - np.median(points, axis=0)), int(_CORE_SHARE * len(points))
    for step in range(8):
        counted = apart <= (np.sort(apart)[core] if step < 4 else _FARTHEST_SQUARED)
        kept = points[counted]
        variances, axes = np.linalg.eigh(np.cov(kept.T))
        variances = np.maximum(variances, 1e-12 * variances[-1] + 1e-30)
        apart = ((points - kept.mean(axis=0)) @ axes) ** 2 @ (1 / variances)
    return Extents(float(np.sqrt(variances[0] / variances[-1])), axes, counted)


class Coverage:
    """The directions of corrected readings, sorted into equal cells of the sphere or circle."""

    def __init__(self, corrected: Array) -> None:
        self._centres = _cell_centres(corrected.shape[1])
        directions = corrected / np.maximum(lengths(corrected), 1e-30)[:, None]
        cells = (directions @ self._centres.T).argmax(axis=1)
        counts = np.bincount(cells, minlength=len(self._centres))
        sums: Array = np.column_stack(
            [np.bincount(cells, each, len(counts)) for each in directions.T]
        )
        self.share = float((counts > 0).mean())
        self._counts, sums = counts[counts > 0], sums[counts > 0]
        self._directions = sums / lengths(sums)[:, None]

    def dilution(self, soft_iron: bool) -> float:
        """Return the dilution of precision: the expected error all round, over the scatter.

        Each cell counts as one reading: noise spreads the readings of one pose, and that must not
        pass for turning.
        """
        seen, everywhere = (
            _jacobian(each, soft_iron) for each in (self._directions, self._centres)
        )
        information = seen.T / (1 / self._counts + _SHARED_VARIANCE) @ seen
        covariance = np.linalg.inv(information + 1e-9 * np.eye(len(information)))
        return float(np.sqrt(np.einsum("ij,jk,ik->i", everywhere, covariance, everywhere).mean()))


def _jacobian(directions: Array, soft_iron: bool) -> Array:
    """How each parameter moves the surface, in each direction."""
    rows, columns = np.triu_indices(directions.shape[1])
    shape = directions[:, rows] * directions[:, columns] if soft_iron else np.ones(len(directions))
    return np.column_stack([directions, shape])


def _cell_centres(dimensions: int) -> Array:
    count = _CELLS[dimensions]
    index = np.arange(count) + 0.5
    if dimensions == 2:
        angle = 2 * np.pi * index / count
        return np.column_stack([np.cos(angle), np.sin(angle)])
    angle, height = np.pi * (3 - np.sqrt(5)) * index, 1 - 2 * index / count  # Fibonacci's spiral
    ring = np.sqrt(1 - height**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
