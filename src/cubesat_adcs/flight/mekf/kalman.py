"""Kalman algebra on states that come in blocks of three, done in place in one array.

The array's first rows are the covariance. Then come the states themselves, a row for the attitude
and the misfit, and three rows of working space. A block is named by the index of its first state.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.geometry.rotations import Quat
from cubesat_adcs.geometry.vectors import (
    ZERO_MATRIX,
    Mat3,
    Vec3,
    cross,
    dot,
    inverse,
    mat_add_scaled,
    mat_mat,
    mat_vec,
    scalar_matrix,
    transpose,
)

Belief = NDArray[np.float64]
Terms = tuple[tuple[int, Mat3], ...]  # the sum of each matrix times its block

SIZE = 21
_MEAN, _EXTRAS, _WORK = SIZE, SIZE + 1, SIZE + 2
_MISFIT = 4  # its column, after the quaternion
_OUTLIER_CHI_SQUARE = 30.0  # a sound sample of three values exceeds this once in 700,000


def empty_beliefs(count: int) -> NDArray[np.float64]:
    return np.zeros((count, _WORK + 3, SIZE))


def copy_belief(source: Belief, copy: Belief) -> None:
    for row in range(_WORK):
        for column in range(SIZE):
            copy[row, column] = source[row, column]


def attitude_of(belief: Belief) -> Quat:
    x, y, z = _across(belief, _EXTRAS, 0)
    return (x, y, z, float(belief[_EXTRAS, 3]))


def set_attitude(belief: Belief, attitude: Quat) -> None:
    for index in range(4):
        belief[_EXTRAS, index] = attitude[index]


def misfit(belief: Belief) -> float:
    """Return −2 log of the likelihood of the field readings so far, give or take a constant."""
    return float(belief[_EXTRAS, _MISFIT])


def set_misfit(belief: Belief, value: float) -> None:
    belief[_EXTRAS, _MISFIT] = value


def mean(belief: Belief, block: int) -> Vec3:
    return _across(belief, _MEAN, block)


def set_mean(belief: Belief, block: int, value: Vec3) -> None:
    for axis in range(3):
        belief[_MEAN, block + axis] = value[axis]


def covariance(belief: Belief, block: int) -> Mat3:
    return _square(belief, block, block)


def forget(belief: Belief, index: int, value: float, sigma: float) -> None:
    """Start one state afresh, with no ties to the others."""
    for other in range(SIZE):
        belief[index, other] = belief[other, index] = 0.0
    belief[index, index] = sigma * sigma
    belief[_MEAN, index] = value


def add_variance(belief: Belief, block: int, variance: Vec3) -> None:
    for axis in range(3):
        belief[block + axis, block + axis] += variance[axis]


def add_covariance(belief: Belief, first: int, second: int, matrix: Mat3, factor: float) -> None:
    """Add to the covariance of two blocks, and to its mirror image. They may be the same block."""
    for i in range(3):
        for j in range(3):
            half = matrix[i][j] * (0.5 * factor if first == second else factor)
            belief[first + i, second + j] += half
            belief[second + j, first + i] += half


def transform(belief: Belief, block: int, terms: Terms) -> None:
    """Give a block's error the covariance of the sum of the terms."""
    own = _project(belief, terms)
    for axis in range(3):
        row = block + axis
        for other in range(SIZE):
            belief[row, other] = belief[other, row] = belief[_WORK + axis, other]
    for i in range(3):
        for j in range(3):
            belief[block + i, block + j] = 0.5 * (own[i][j] + own[j][i])


def update(
    belief: Belief, terms: Terms, residual: Vec3, variance: float, caution: float
) -> tuple[bool, float]:
    """Take in a reading whose error is the sum of the terms plus noise. Refuse an outlier.

    Return whether it was taken, and −2 log of its likelihood, give or take a constant.
    A caution above 1 stops the covariance from shrinking faster than a linear model deserves.
    """
    weight = inverse(mat_add_scaled(scalar_matrix(variance), _project(belief, terms), caution))
    chi_square = dot(residual, mat_vec(weight, residual))
    sharpness = dot(weight[0], cross(weight[1], weight[2]))
    if not (chi_square >= 0.0 and sharpness > 0.0):
        return False, _OUTLIER_CHI_SQUARE
    surprise = min(chi_square, _OUTLIER_CHI_SQUARE) - math.log(sharpness)
    if chi_square > _OUTLIER_CHI_SQUARE:
        return False, surprise
    xs, ys, zs = belief[_WORK], belief[_WORK + 1], belief[_WORK + 2]
    for i in range(SIZE):
        x, y, z = gain = mat_vec(weight, _down(belief, _WORK, i))
        belief[_MEAN, i] += dot(gain, residual)
        for j in range(i + 1):
            belief[i, j] = belief[j, i] = belief[i, j] - (x * xs[j] + y * ys[j] + z * zs[j])
    return True, surprise


def _project(belief: Belief, terms: Terms) -> Mat3:
    """Put H·P in the working rows, and return H·P·Hᵀ."""
    for column in range(SIZE):
        belief[_WORK, column] = belief[_WORK + 1, column] = belief[_WORK + 2, column] = 0.0
    for block, ((xx, xy, xz), (yx, yy, yz), (zx, zy, zz)) in terms:
        for column in range(SIZE):
            x, y, z = _down(belief, block, column)
            belief[_WORK, column] += xx * x + xy * y + xz * z
            belief[_WORK + 1, column] += yx * x + yy * y + yz * z
            belief[_WORK + 2, column] += zx * x + zy * y + zz * z
    total = ZERO_MATRIX
    for block, matrix in terms:
        part = mat_mat(matrix, transpose(_square(belief, _WORK, block)))
        total = mat_add_scaled(total, part, 1.0)
    return total


def _across(belief: Belief, row: int, column: int) -> Vec3:
    return (
        float(belief[row, column]),
        float(belief[row, column + 1]),
        float(belief[row, column + 2]),
    )


def _down(belief: Belief, row: int, column: int) -> Vec3:
    return (
        float(belief[row, column]),
        float(belief[row + 1, column]),
        float(belief[row + 2, column]),
    )


def _square(belief: Belief, row: int, column: int) -> Mat3:
    return (
        _across(belief, row, column),
        _across(belief, row + 1, column),
        _across(belief, row + 2, column),
    )
