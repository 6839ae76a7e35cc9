"""Find the attitude in the dark, from the magnetometer alone.

One reading leaves the roll about the field open. The field's slow turn along the orbit tells it,
but at first two rolls often fit alike. So several filters start, spread around the circle, and
each is dropped when it fits the readings far worse than the best or has come to agree with it.
The best is always the first of the bank.
"""

import math

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.flight.mekf.kalman import (
    add_covariance,
    attitude_of,
    copy_belief,
    misfit,
    set_attitude,
    set_misfit,
)
from cubesat_adcs.flight.mekf.states import TURN
from cubesat_adcs.geometry.rotations import (
    conjugate,
    from_rotation_vector,
    multiply,
    to_rotation_vector,
)
from cubesat_adcs.geometry.vectors import (
    ZERO_MATRIX,
    Mat3,
    Vec3,
    dot,
    mat_add_scaled,
    outer,
    scale,
    unit,
)

Bank = NDArray[np.float64]  # a belief for each hypothesis, and a spare

HYPOTHESES = 6
_APART_RAD = math.tau / HYPOTHESES
_ROLL_VARIANCE = (0.5 * _APART_RAD) ** 2
_EVIDENCE = 0.5  # errors of the model are not independent, so the likelihood counts for less
_HOPELESS_MISFIT = 40.0
_SAME_RAD = 0.1


def spread_hypotheses(bank: Bank, field_fixed: Vec3) -> None:
    """Fill the bank with the first belief, rolled about the field."""
    first, axis = bank[0], unit(field_fixed)
    add_covariance(first, TURN, TURN, outer(axis, axis), _ROLL_VARIANCE)
    set_misfit(first, 0.0)
    for hypothesis in range(1, HYPOTHESES):
        roll = from_rotation_vector(scale(axis, hypothesis * _APART_RAD))
        copy_belief(first, bank[hypothesis])
        set_attitude(bank[hypothesis], multiply(roll, attitude_of(first)))


def prune_hypotheses(bank: Bank, hypotheses: int) -> tuple[int, Mat3]:
    """Return how many hypotheses are left, and the covariance that their disagreement adds."""
    for hypothesis in range(1, hypotheses):
        if misfit(bank[hypothesis]) < misfit(bank[0]):
            for source, copy in ((0, HYPOTHESES), (hypothesis, 0), (HYPOTHESES, hypothesis)):
                copy_belief(bank[source], bank[copy])
    best = bank[0]
    disagreement, total = ZERO_MATRIX, 1.0
    for hypothesis in range(hypotheses - 1, 0, -1):
        other = bank[hypothesis]
        turn = to_rotation_vector(multiply(attitude_of(other), conjugate(attitude_of(best))))
        worse = misfit(other) - misfit(best)
        if worse < _HOPELESS_MISFIT and dot(turn, turn) > _SAME_RAD * _SAME_RAD:
            weight = math.exp(-0.5 * _EVIDENCE * worse)
            disagreement, total = (
                mat_add_scaled(disagreement, outer(turn, turn), weight),
                total + weight,
            )
        else:
            hypotheses -= 1
            copy_belief(bank[hypotheses], other)
    return hypotheses, mat_add_scaled(ZERO_MATRIX, disagreement, 1.0 / total)
