"""Kalman algebra on states that come in blocks of three, done in place in one array.

The array's first rows are the covariance P. Then come the state vector, a row for the reference
quaternion and the likelihood, and three rows of working space. A block is named by the index of
its first state.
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

KalmanState = NDArray[np.float64]
Jacobian = tuple[tuple[int, Mat3], ...]  # three rows of H or Φ, as their non-zero blocks

SIZE = 21
_MEAN, _EXTRAS, _WORK = SIZE, SIZE + 1, SIZE + 2
_LIKELIHOOD = 4  # its column, after the quaternion
_OUTLIER_CHI_SQUARE = 30.0  # a sound sample of three values exceeds this once in 700,000


def empty_states(count: int) -> NDArray[np.float64]:
    return np.zeros((count, _WORK + 3, SIZE))


def copy_state(source: KalmanState, copy: KalmanState) -> None:
    for row in range(_WORK):
        for column in range(SIZE):
            copy[row, column] = source[row, column]


def attitude_of(state: KalmanState) -> Quat:
    x, y, z = _row_part(state, _EXTRAS, 0)
    return (x, y, z, float(state[_EXTRAS, 3]))


def set_attitude(state: KalmanState, attitude: Quat) -> None:
    for index in range(4):
        state[_EXTRAS, index] = attitude[index]


def negative_log_likelihood(state: KalmanState) -> float:
    """Return −2 log L of the field readings so far, up to a constant."""
    return float(state[_EXTRAS, _LIKELIHOOD])


def set_negative_log_likelihood(state: KalmanState, value: float) -> None:
    state[_EXTRAS, _LIKELIHOOD] = value


def mean(state: KalmanState, block: int) -> Vec3:
    return _row_part(state, _MEAN, block)


def set_mean(state: KalmanState, block: int, value: Vec3) -> None:
    for axis in range(3):
        state[_MEAN, block + axis] = value[axis]


def covariance(state: KalmanState, block: int) -> Mat3:
    return _block_at(state, block, block)


def reset_state(state: KalmanState, index: int, value: float, sigma: float) -> None:
    """Start one state afresh, uncorrelated with the others."""
    for other in range(SIZE):
        state[index, other] = state[other, index] = 0.0
    state[index, index] = sigma * sigma
    state[_MEAN, index] = value


def add_variance(state: KalmanState, block: int, variance: Vec3) -> None:
    for axis in range(3):
        state[block + axis, block + axis] += variance[axis]


def add_covariance(
    state: KalmanState, first: int, second: int, matrix: Mat3, factor: float
) -> None:
    """Add to the covariance of two blocks, and to its transpose. They may be the same block."""
    for i in range(3):
        for j in range(3):
            half = matrix[i][j] * (0.5 * factor if first == second else factor)
            state[first + i, second + j] += half
            state[second + j, first + i] += half


def propagate_covariance(state: KalmanState, block: int, jacobian: Jacobian) -> None:
    """P ← Φ·P·Φᵀ, where Φ is the identity but for this block's rows, which are the Jacobian."""
    diagonal_block = _project(state, jacobian)
    for axis in range(3):
        row = block + axis
        for other in range(SIZE):
            state[row, other] = state[other, row] = state[_WORK + axis, other]
    for i in range(3):
        for j in range(3):
            state[block + i, block + j] = 0.5 * (diagonal_block[i][j] + diagonal_block[j][i])


def update(
    state: KalmanState, jacobian: Jacobian, innovation: Vec3, variance: float, underweighting: float
) -> tuple[bool, float]:
    """The measurement update, with the innovation covariance S = underweighting·H·P·Hᵀ + R.

    A χ² gate rejects outliers. Return whether the measurement was accepted, and its −2 log L up to
    a constant. Underweighting above 1 keeps P from shrinking faster than a linear model deserves.
    """
    s_inverse = inverse(
        mat_add_scaled(scalar_matrix(variance), _project(state, jacobian), underweighting)
    )
    chi_square = dot(innovation, mat_vec(s_inverse, innovation))
    det_s_inverse = dot(s_inverse[0], cross(s_inverse[1], s_inverse[2]))
    if not (chi_square >= 0.0 and det_s_inverse > 0.0):
        return False, _OUTLIER_CHI_SQUARE
    cost = min(chi_square, _OUTLIER_CHI_SQUARE) - math.log(det_s_inverse)
    if chi_square > _OUTLIER_CHI_SQUARE:
        return False, cost
    xs, ys, zs = state[_WORK], state[_WORK + 1], state[_WORK + 2]
    for i in range(SIZE):
        x, y, z = gain = mat_vec(s_inverse, _column_part(state, _WORK, i))
        state[_MEAN, i] += dot(gain, innovation)
        for j in range(i + 1):
            state[i, j] = state[j, i] = state[i, j] - (x * xs[j] + y * ys[j] + z * zs[j])
    return True, cost


def _project(state: KalmanState, jacobian: Jacobian) -> Mat3:
    """Put H·P in the working rows, and return H·P·Hᵀ."""
    for column in range(SIZE):
        state[_WORK, column] = state[_WORK + 1, column] = state[_WORK + 2, column] = 0.0
    for block, ((xx, xy, xz), (yx, yy, yz), (zx, zy, zz)) in jacobian:
        for column in range(SIZE):
            x, y, z = _column_part(state, block, column)
            state[_WORK, column] += xx * x + xy * y + xz * z
            state[_WORK + 1, column] += yx * x + yy * y + yz * z
            state[_WORK + 2, column] += zx * x + zy * y + zz * z
    total = ZERO_MATRIX
    for block, matrix in jacobian:
        part = mat_mat(matrix, transpose(_block_at(state, _WORK, block)))
        total = mat_add_scaled(total, part, 1.0)
    return total


def _row_part(state: KalmanState, row: int, column: int) -> Vec3:
    return (
        float(state[row, column]),
        float(state[row, column + 1]),
        float(state[row, column + 2]),
    )


def _column_part(state: KalmanState, row: int, column: int) -> Vec3:
    return (
        float(state[row, column]),
        float(state[row + 1, column]),
        float(state[row + 2, column]),
    )


def _block_at(state: KalmanState, row: int, column: int) -> Mat3:
    return (
        _row_part(state, row, column),
        _row_part(state, row + 1, column),
        _row_part(state, row + 2, column),
    )
