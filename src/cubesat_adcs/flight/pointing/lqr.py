"""A time-varying LQR over the field that the orbit will bring.

The rods give no torque about the field, so an error about it can only be mended earlier or later,
when the field lies elsewhere. The plan knows when.
It is linear about a course: the present attitude,
carried round with the target and spinning about the axis. In that course's body axes, with the
slip being the rate less the course's,

    error′ = slip − spin × error
    slip′ = A·slip + J⁻¹ (dipole × field + disturbances)

The Riccati equation is swept back from the horizon, a fixed slice in each control step. A finished
sweep gives the cost that the law uses, and the next sweep begins.
"""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.flight.disturbances import Exposure, models_at, outside_loads
from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.vehicle import Vehicle, angular_acceleration, gyroscopic_matrix
from cubesat_adcs.geometry.rotations import (
    IDENTITY,
    Quat,
    conjugate,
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
    add_scaled,
    cross_matrix,
    dot,
    inverse,
    mat_add_scaled,
    mat_mat,
    mat_vec,
    norm,
    outer,
    scale,
    sub,
    transpose,
)


class LqrConfig(NamedTuple):
    """The weights are those of one interval, beside a weight of 1 on a small error's square."""

    interval_s: float
    intervals: int  # to the horizon
    intervals_per_step: int
    rate_weight: float
    dipole_weight: float
    near_rad: float  # a larger error weighs less, which keeps a slew slow
    spin_rad_s: float  # about the axis, while the target stands still
    exposure: Exposure


class Course(NamedTuple):
    """The motion that one sweep is linear about."""

    start_s: float
    attitude: Quat  # at that time
    turning_fixed: Vec3  # the target's rate
    spin_body: Vec3
    error_weight: float


class Cost(NamedTuple):
    """The least cost from a moment on, as xᵀPx + 2sᵀx with x the error and the slip."""

    course: Course
    error_error: Mat3
    slip_error: Mat3
    slip_slip: Mat3
    error: Vec3
    slip: Vec3


class Plan(NamedTuple):
    in_use: Cost
    sweep: Cost
    left: int  # intervals still to sweep


class Aim(NamedTuple):
    """How things stand with the target, in the fixed frame."""

    error: Vec3  # the turn from the target to the axis
    turning: Vec3


_NO_COST = Cost(
    Course(0.0, IDENTITY, ZERO, ZERO, 0.0), ZERO_MATRIX, ZERO_MATRIX, ZERO_MATRIX, ZERO, ZERO
)
NO_PLAN = Plan(_NO_COST, _NO_COST, 0)


def plan_step(
    config: LqrConfig,
    vehicle: Vehicle,
    plan: Plan,
    axis_body: Vec3,
    estimate: Estimate,
    aim: Aim,
    time_s: float,
    ephemeris: Ephemeris,
) -> Plan:
    """Do one slice of the sweep."""
    in_use, sweep, left = plan
    if left == 0:
        course = _new_course(config, vehicle, axis_body, estimate, aim, time_s)
        sweep, left = (
            Cost(course, ZERO_MATRIX, ZERO_MATRIX, ZERO_MATRIX, ZERO, ZERO),
            config.intervals,
        )
    course = sweep.course
    for _ in range(min(left, config.intervals_per_step)):
        later_s = left * config.interval_s
        attitude, models = (
            _on_course(course, later_s),
            models_at(ephemeris, course.start_s + later_s),
        )
        rate = add(course.spin_body, rotate_back(attitude, course.turning_fixed))
        _, torque = outside_loads(
            config.exposure, vehicle, models, attitude, estimate.centre_of_mass
        )
        push = scale(angular_acceleration(vehicle, rate, torque), config.interval_s)
        sweep = _before_kick(
            config, sweep, _kick(config, vehicle, rotate_back(attitude, models.field))
        )
        sweep = _before_coast(config, vehicle, sweep, axis_body, push)
        left -= 1
    return Plan(sweep if left == 0 else in_use, sweep, left)


def lqr_dipole(
    config: LqrConfig, vehicle: Vehicle, cost: Cost, estimate: Estimate, aim: Aim, field_body: Vec3
) -> Vec3:
    """Return the best dipole for now. It is zero until a sweep is done."""
    course = cost.course
    to_course = multiply(conjugate(course.attitude), estimate.attitude)
    error = rotate_back(course.attitude, aim.error)
    rate = rotate(to_course, sub(estimate.rate_body, course.spin_body))
    slip = sub(rate, rotate_back(course.attitude, aim.turning))
    kick = _kick(config, vehicle, rotate(to_course, field_body))
    slope = add(add(mat_vec(cost.slip_error, error), mat_vec(cost.slip_slip, slip)), cost.slip)
    return rotate_back(
        to_course, scale(mat_vec(_dipole_per_slope(config, cost, kick), slope), -1.0)
    )


def _new_course(
    config: LqrConfig,
    vehicle: Vehicle,
    axis_body: Vec3,
    estimate: Estimate,
    aim: Aim,
    time_s: float,
) -> Course:
    spin_rad_s = config.spin_rad_s if aim.turning == ZERO else 0.0
    spin = scale(axis_body, math.copysign(spin_rad_s, dot(estimate.rate_body, axis_body)))
    weight = 1.0 / (1.0 + (norm(aim.error) / config.near_rad) ** 2)
    now = Course(time_s, estimate.attitude, aim.turning, spin, weight)
    # Begin in the middle of the time for which this sweep will be in use.
    lead_s = 1.5 * vehicle.step_s * config.intervals / config.intervals_per_step
    return Course(time_s + lead_s, _on_course(now, lead_s), aim.turning, spin, weight)


def _on_course(course: Course, later_s: float) -> Quat:
    spun = multiply(course.attitude, from_rotation_vector(scale(course.spin_body, later_s)))
    return multiply(from_rotation_vector(scale(course.turning_fixed, later_s)), spun)


def _kick(config: LqrConfig, vehicle: Vehicle, field: Vec3) -> Mat3:
    """Return the change of rate that each A·m² gives over an interval."""
    return mat_mat(vehicle.inverse_inertia, cross_matrix(scale(field, -config.interval_s)))


def _dipole_per_slope(config: LqrConfig, cost: Cost, kick: Mat3) -> Mat3:
    """Return (R + GᵀPG)⁻¹Gᵀ."""
    back = transpose(kick)
    curvature = mat_mat(back, mat_mat(cost.slip_slip, kick))
    return mat_mat(inverse(mat_add_scaled(curvature, IDENTITY_MATRIX, config.dipole_weight)), back)


def _before_kick(config: LqrConfig, after: Cost, kick: Mat3) -> Cost:
    """Take off what the best dipole saves."""
    course, error_error, slip_error, slip_slip, error, slip = after
    relief = mat_mat(kick, _dipole_per_slope(config, after, kick))
    per_error, per_slip = mat_mat(relief, slip_error), mat_mat(relief, slip_slip)
    return Cost(
        course,
        mat_add_scaled(error_error, mat_mat(transpose(slip_error), per_error), -1.0),
        mat_add_scaled(slip_error, mat_mat(slip_slip, per_error), -1.0),
        mat_add_scaled(slip_slip, mat_mat(slip_slip, per_slip), -1.0),
        sub(error, mat_vec(transpose(per_error), slip)),
        sub(slip, mat_vec(transpose(per_slip), slip)),
    )


def _before_coast(
    config: LqrConfig, vehicle: Vehicle, after: Cost, axis_body: Vec3, push: Vec3
) -> Cost:
    """Step back over an interval with the rods off, and add that interval's own cost.

    `push` is the slip that the disturbances add, and it comes at the interval's start.
    """
    course, error_error, slip_error, slip_slip, error, slip = after
    span_s, spin, weight = config.interval_s, course.spin_body, course.error_weight
    error_carry = to_matrix(from_rotation_vector(scale(spin, -span_s)))
    turning = rotate_back(course.attitude, course.turning_fixed)
    drift = mat_add_scaled(
        gyroscopic_matrix(vehicle, scale(spin, span_s)), cross_matrix(turning), -span_s
    )
    slip_carry = mat_add_scaled(
        mat_add_scaled(IDENTITY_MATRIX, drift, 1.0), mat_mat(drift, drift), 0.5
    )

    error_error = _symmetric(_carried(error_carry, error_error, error_carry))
    error_error = mat_add_scaled(error_error, outer(axis_body, axis_body), -weight)
    error_error = mat_add_scaled(error_error, IDENTITY_MATRIX, weight)
    slip_error = _carried(slip_carry, slip_error, error_carry)
    slip_slip = mat_add_scaled(
        _carried(slip_carry, slip_slip, slip_carry), slip_error, 2.0 * span_s
    )
    slip_slip = mat_add_scaled(_symmetric(slip_slip), error_error, span_s * span_s)
    slip_slip = mat_add_scaled(slip_slip, IDENTITY_MATRIX, config.rate_weight)
    slip_error = mat_add_scaled(slip_error, error_error, span_s)
    error = mat_vec(transpose(error_carry), error)
    slip = add_scaled(mat_vec(transpose(slip_carry), slip), error, span_s)
    error = add(error, mat_vec(transpose(slip_error), push))
    slip = add(slip, mat_vec(slip_slip, push))
    return Cost(course, error_error, slip_error, slip_slip, error, slip)


def _carried(left: Mat3, middle: Mat3, right: Mat3) -> Mat3:
    return mat_mat(transpose(left), mat_mat(middle, right))


def _symmetric(m: Mat3) -> Mat3:
    return mat_add_scaled(m, mat_add_scaled(transpose(m), m, -1.0), 0.5)
