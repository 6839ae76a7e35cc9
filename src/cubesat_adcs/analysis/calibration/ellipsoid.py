"""Fit |matrix · (point − centre)| = strength in two or three dimensions, despite outliers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

OUTLIER_SIGMAS = 4.5
_SIGMA_PER_MAD = 1.4826  # the median absolute deviation of a normal error
_LEAST_SCATTER = 1e-4  # of the radius, so that rounding makes no outliers of exact data
_RANSAC_TRIALS = 200
_POINTS_TO_SCORE = 600
_MOST_ROUNDS = 8


class Ellipsoid(NamedTuple):
    centre: Array  # hard iron
    matrix: Array  # soft iron, symmetric and positive: a magnitude says nothing of rotation

    @property
    def radius(self) -> float:
        """Of the sphere of equal volume, at a strength of 1."""
        return float(abs(np.linalg.det(self.matrix)) ** (-1 / len(self.centre)))

    def corrected(self, points: Array) -> Array:
        return (points - self.centre) @ self.matrix

    def distances(self, points: Array, strengths: Array) -> Array:
        """Return the Sampson distance: how far each point is from the surface, to first order.

        The error of the corrected magnitude would be simpler, but a huge, far ellipsoid makes
        that as small as one likes.
        """
        corrected = self.corrected(points)
        size = np.maximum(lengths(corrected), 1e-12)
        gradient_norm = np.maximum(lengths(corrected @ self.matrix), 1e-12) / size
        return np.asarray((size - strengths) / gradient_norm)


class Fit(NamedTuple):
    shape: Ellipsoid
    scatter: float  # 1σ of the distances
    inliers: Mask


def lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))


def robust_sigma(errors: Array) -> float:
    return _SIGMA_PER_MAD * float(np.median(np.abs(errors)))


def fit_ellipsoid(points: Array, strengths: Array, soft_iron: bool) -> Fit:
    """Without `soft_iron` the fit is a sphere. Points and strengths should be near unit size."""
    shape = _best_candidate(points, strengths, soft_iron)
    before = np.zeros(len(points), bool)
    for _ in range(_MOST_ROUNDS):
        distances = shape.distances(points, strengths)
        scatter = max(robust_sigma(distances), _LEAST_SCATTER)
        inliers = np.abs(distances) <= OUTLIER_SIGMAS * scatter
        if (inliers == before).all():
            break
        shape = _refined(shape, points[inliers], strengths[inliers], scatter, soft_iron)
        before = inliers
    return Fit(shape, scatter, inliers)


def _best_candidate(points: Array, strengths: Array, soft_iron: bool) -> Ellipsoid:
    """RANSAC: try shapes through a few points at a time. Some of those sets have no outlier."""
    random, dimensions = np.random.default_rng(0), points.shape[1]
    middle = np.percentile(points, [10, 90], axis=0).mean(axis=0)
    candidates = [Ellipsoid(middle, np.eye(dimensions))]
    for index in range(_RANSAC_TRIALS):
        is_round = index % 2 == 0 or not soft_iron
        count = dimensions + 3 if is_round else 4 * dimensions
        if candidate := _through(
            points[random.choice(len(points), count, replace=False)], is_round
        ):
            candidates.append(candidate)
    scored = random.permutation(len(points))[:_POINTS_TO_SCORE]
    points, strengths = points[scored], strengths[scored]
    candidates = [
        Ellipsoid(
            g.centre, g.matrix / max(np.median(lengths(g.corrected(points)) / strengths), 1e-9)
        )
        for g in candidates
    ]
    rank = len(points) * 2 // 3
    return min(candidates, key=lambda g: np.sort(np.abs(g.distances(points, strengths)))[rank])


def _through(points: Array, is_round: bool) -> Ellipsoid | None:
    """Solve x·Q·x + p·x + c = 0. Not every such surface is an ellipsoid."""
    dimensions = points.shape[1]
    rows, columns = np.triu_indices(dimensions)
    squares = lengths(points)[:, None] ** 2 if is_round else points[:, rows] * points[:, columns]
    solution = np.linalg.svd(np.column_stack([squares, points, np.ones(len(points))]))[2][-1]
    quadratic = np.eye(dimensions) * solution[0]
    if not is_round:
        quadratic[rows, columns] = solution[: len(rows)]
        quadratic = (quadratic + quadratic.T) / 2
    values, axes = np.linalg.eigh(quadratic * np.sign(solution[0]))
    if values[0] <= max(0.04 * values[-1], 1e-9):  # no iron makes one axis five times another
        return None
    centre = np.linalg.solve(quadratic, -solution[-1 - dimensions : -1] / 2)
    return Ellipsoid(centre, axes * np.sqrt(values) @ axes.T)


def _refined(
    start: Ellipsoid, points: Array, strengths: Array, scatter: float, soft_iron: bool
) -> Ellipsoid:
    dimensions = points.shape[1]
    rows, columns = np.triu_indices(dimensions)

    def shape_of(parameters: Array) -> Ellipsoid:
        matrix = np.eye(dimensions) * parameters[-1]
        if soft_iron:
            matrix[rows, columns] = matrix[columns, rows] = parameters[dimensions:]
        return Ellipsoid(parameters[:dimensions], matrix)

    entries = start.matrix[rows, columns] if soft_iron else start.matrix[0, :1]
    solution = least_squares(
        lambda parameters: shape_of(parameters).distances(points, strengths),
        np.concatenate([start.centre, entries]),
        loss="huber",
        f_scale=2.5 * scatter,
        max_nfev=25,
    )
    centre, matrix = shape_of(solution.x)
    values, axes = np.linalg.eigh(matrix)
    return Ellipsoid(centre, axes * np.maximum(np.abs(values), 1e-9) @ axes.T)
