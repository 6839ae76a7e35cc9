"""A time-varying LQR over the field that the orbit will bring.

The rods give no torque about the field, so an error about it can only be mended earlier or later,
when the field lies elsewhere. The plan knows when. It works in the body's axes as they were when
it began, carried along with the target, where the model is

    error′ = rate,    rate′ = −turning × rate + J⁻¹ (dipole × field).

The Riccati equation is swept back from the horizon, a fixed slice in each control step. A finished
sweep gives the cost that the law uses, and the next sweep begins.
"""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris, field_at
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import (
    IDENTITY,
    Quat,
    from_rotation_vector,
    multiply,
    rotate,
    rotate_back,
    to_matrix,
)
from cubesat_adcs.geometry.vectors import (
    IDENTITY_MATRIX,
    ZERO,
    ZERO_MATRIX,
    Mat3,
    Vec3,
    add,
    cross_matrix,
    inverse,
    mat_add_scaled,
    mat_mat,
    mat_vec,
    outer,
    scale,
    transpose,
)


class LqrConfig(NamedTuple):
    """The weights are those of one interval, beside a weight of 1 on the error's square."""

    interval_s: float
    intervals: int  # to the horizon
    intervals_per_step: int
    rate_weight: float
    dipole_weight: float


class Cost(NamedTuple):
    """The least cost from a moment on, as the blocks of a quadratic form in error and rate."""

    attitude: Quat  # its axes
    error_error: Mat3
    rate_error: Mat3
    rate_rate: Mat3


class Plan(NamedTuple):
    in_use: Cost
    sweep: Cost
    start_s: float  # of the sweep's first interval
    turning: Vec3  # of the target, in the fixed frame
    left: int  # intervals still to sweep


_NO_COST = Cost(IDENTITY, ZERO_MATRIX, ZERO_MATRIX, ZERO_MATRIX)
NO_PLAN = Plan(_NO_COST, _NO_COST, -math.inf, ZERO, 0)


def plan_step(
    config: LqrConfig,
    vehicle: Vehicle,
    plan: Plan,
    axis_body: Vec3,
    attitude: Quat,
    turning: Vec3,
    time_s: float,
    ephemeris: Ephemeris,
) -> Plan:
    """Do one slice of the sweep. `turning` is the target's rate in the fixed frame."""
    in_use, sweep, start_s, sweep_turning, left = plan
    if left == 0:
        sweep_s = vehicle.step_s * config.intervals / config.intervals_per_step
        lead_s = 1.5 * sweep_s  # to the middle of the time for which this sweep will be in use
        ahead = multiply(from_rotation_vector(scale(turning, lead_s)), attitude)
        sweep = Cost(ahead, ZERO_MATRIX, ZERO_MATRIX, ZERO_MATRIX)
        start_s, sweep_turning, left = time_s + lead_s, turning, config.intervals
    across_axis = mat_add_scaled(IDENTITY_MATRIX, outer(axis_body, axis_body), -1.0)
    frame_turn = rotate_back(sweep.attitude, scale(sweep_turning, -config.interval_s))
    carry = to_matrix(from_rotation_vector(frame_turn))
    for _ in range(min(left, config.intervals_per_step)):
        later_s = left * config.interval_s
        frame = multiply(from_rotation_vector(scale(sweep_turning, later_s)), sweep.attitude)
        field = rotate_back(frame, field_at(ephemeris, start_s + later_s))
        sweep = _one_earlier(config, sweep, _kick(config, vehicle, field), carry, across_axis)
        left -= 1
    return Plan(sweep if left == 0 else in_use, sweep, start_s, sweep_turning, left)


def lqr_dipole(
    config: LqrConfig,
    vehicle: Vehicle,
    cost: Cost,
    error_fixed: Vec3,
    rate_fixed: Vec3,
    field_fixed: Vec3,
) -> Vec3:
    """Return the best dipole for now, in the fixed frame. It is zero until a sweep is done."""
    axes = cost.attitude
    error, rate = rotate_back(axes, error_fixed), rotate_back(axes, rate_fixed)
    kick = _kick(config, vehicle, rotate_back(axes, field_fixed))
    slope = add(mat_vec(cost.rate_error, error), mat_vec(cost.rate_rate, rate))
    return rotate(axes, scale(mat_vec(_dipole_per_slope(config, cost, kick), slope), -1.0))


def _kick(config: LqrConfig, vehicle: Vehicle, field: Vec3) -> Mat3:
    """Return the change of rate that each A·m² gives over an interval."""
    return mat_mat(vehicle.inverse_inertia, cross_matrix(scale(field, -config.interval_s)))


def _dipole_per_slope(config: LqrConfig, cost: Cost, kick: Mat3) -> Mat3:
    """Return (R + GᵀPG)⁻¹Gᵀ."""
    back = transpose(kick)
    curvature = mat_mat(back, mat_mat(cost.rate_rate, kick))
    return mat_mat(inverse(mat_add_scaled(curvature, IDENTITY_MATRIX, config.dipole_weight)), back)


def _one_earlier(
    config: LqrConfig, later: Cost, kick: Mat3, carry: Mat3, across_axis: Mat3
) -> Cost:
    """Step back over the best kick, and then over the coast that leads up to it."""
    relief = mat_mat(kick, _dipole_per_slope(config, later, kick))
    per_error = mat_mat(relief, later.rate_error)
    per_rate = mat_mat(relief, later.rate_rate)
    error_error = mat_add_scaled(
        later.error_error, mat_mat(transpose(later.rate_error), per_error), -1.0
    )
    rate_error = mat_add_scaled(later.rate_error, mat_mat(later.rate_rate, per_error), -1.0)
    rate_rate = mat_add_scaled(later.rate_rate, mat_mat(later.rate_rate, per_rate), -1.0)

    span_s, back = config.interval_s, transpose(carry)
    error_error = mat_add_scaled(_symmetric(error_error), across_axis, 1.0)
    rate_error = mat_mat(back, rate_error)
    rate_rate = mat_add_scaled(mat_mat(back, mat_mat(rate_rate, carry)), rate_error, 2.0 * span_s)
    rate_rate = mat_add_scaled(_symmetric(rate_rate), error_error, span_s * span_s)
    return Cost(
        later.attitude,
        error_error,
        mat_add_scaled(rate_error, error_error, span_s),
        mat_add_scaled(rate_rate, IDENTITY_MATRIX, config.rate_weight),
    )


def _symmetric(m: Mat3) -> Mat3:
    return mat_add_scaled(m, mat_add_scaled(transpose(m), m, -1.0), 0.5)
