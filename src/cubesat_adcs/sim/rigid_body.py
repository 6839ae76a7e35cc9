"""The 13 states of a rigid satellite, and one RK4 step of them."""

from typing import NamedTuple

from cubesat_adcs.environment.gravity import gravity_eci, gravity_gradient
from cubesat_adcs.geometry.rotations import Quat, multiply, normalized, rotate_back
from cubesat_adcs.geometry.vectors import (
    ZERO,
    Mat3,
    Vec3,
    add,
    add_scaled,
    cross,
    mat_vec,
    scale,
    sub,
)


class Body(NamedTuple):
    inertia: Mat3
    inverse_inertia: Mat3  # zero about an axis that a bearing holds
    in_orbit: bool
    j2: bool
    gravity_gradient: bool
    induced_am2_per_t: Vec3  # the moment that the field induces in each rod's core
    bearing_drag_n_m_s: float


class Motion(NamedTuple):
    """The states, or their rates of change."""

    position: Vec3
    velocity: Vec3
    attitude: Quat
    rate_body: Vec3


class Loads(NamedTuple):
    """What acts on the body during one step."""

    dipole_body: Vec3
    torque_body: Vec3
    start_field_fixed: Vec3
    end_field_fixed: Vec3


def rk4_step(body: Body, motion: Motion, loads: Loads, span_s: float) -> Motion:
    middle_field = scale(add(loads.start_field_fixed, loads.end_field_fixed), 0.5)
    k1 = _derivatives(body, motion, loads, loads.start_field_fixed)
    k2 = _derivatives(body, _moved(motion, k1, 0.5 * span_s), loads, middle_field)
    k3 = _derivatives(body, _moved(motion, k2, 0.5 * span_s), loads, middle_field)
    k4 = _derivatives(body, _moved(motion, k3, span_s), loads, loads.end_field_fixed)
    weighted_sum = _moved(_moved(k1, k4, 1.0), _moved(k2, k3, 1.0), 2.0)
    end = _moved(motion, weighted_sum, span_s / 6.0)
    return Motion(end.position, end.velocity, normalized(end.attitude), end.rate_body)


def _derivatives(body: Body, motion: Motion, loads: Loads, field_fixed: Vec3) -> Motion:
    position, velocity, attitude, rate = motion
    field = rotate_back(attitude, field_fixed)
    torque = add(loads.torque_body, cross(loads.dipole_body, field))
    acceleration = ZERO
    if body.in_orbit:
        acceleration = gravity_eci(position, body.j2)
        if body.gravity_gradient:
            torque = add(torque, gravity_gradient(body.inertia, rotate_back(attitude, position)))
    else:
        per_t = body.induced_am2_per_t
        induced = (per_t[0] * field[0], per_t[1] * field[1], per_t[2] * field[2])
        torque = add_scaled(add(torque, cross(induced, field)), rate, -body.bearing_drag_n_m_s)
    gyroscopic = cross(rate, mat_vec(body.inertia, rate))
    return Motion(
        velocity,
        acceleration,
        multiply(attitude, (0.5 * rate[0], 0.5 * rate[1], 0.5 * rate[2], 0.0)),
        mat_vec(body.inverse_inertia, sub(torque, gyroscopic)),
    )


def _moved(motion: Motion, derivatives: Motion, span_s: float) -> Motion:
    q, dq = motion.attitude, derivatives.attitude
    return Motion(
        add_scaled(motion.position, derivatives.position, span_s),
        add_scaled(motion.velocity, derivatives.velocity, span_s),
        (
            q[0] + dq[0] * span_s,
            q[1] + dq[1] * span_s,
            q[2] + dq[2] * span_s,
            q[3] + dq[3] * span_s,
        ),
        add_scaled(motion.rate_body, derivatives.rate_body, span_s),
    )
