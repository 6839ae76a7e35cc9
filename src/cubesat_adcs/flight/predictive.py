"""The `predictive` law: follow the least-time plan for as long as it is safe and it works."""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris, field_at
from cubesat_adcs.flight.estimate import UNKNOWN_COVARIANCE, Estimate
from cubesat_adcs.flight.least_time import NO_PLAN, SOFT_SINE, Plan, improved_plan
from cubesat_adcs.flight.look_ahead import free_rate
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import (
    from_rotation_vector,
    is_known,
    multiply,
    rotate,
    rotate_back,
)
from cubesat_adcs.geometry.vectors import ZERO, Vec3, cross, dot, mat_vec, norm, scale

# What the law is doing. In all but the first, `cross` drives the coils.
PLANNING, FINISHED, NO_ATTITUDE, TOO_FAST, AT_CEILING, GAVE_UP = 0, 1, 2, 3, 4, 5

_MEAN_REACH = 1.35  # three rods flat out give 1.5 along a random direction; the rest is reserve
_OVERDRIVE = 5.0  # a rod is flat out once a fifth of the push lies along it
_AIM_SHARE = 0.7  # the plan aims this far under the rate at which it ends
_RESUME_SHARE = 1.6
_LEAST_TAPER_S = 4.0
_TAPER_DELAYS = 4.0
_MOST_TURN_RAD = 0.6  # over the attitude's lag and the delay
_PASSES_PER_S = 4.0
_MOST_PASSES = 4.0

# The time left must fall at this pace at least, from a limit that is set when the plan has settled.
_SETTLING_S = 30.0
_LEAST_PACE = 0.4
_LIMIT_SHARE = 1.2
_LIMIT_SLACK_S = 90.0


class PredictiveConfig(NamedTuple):
    end_rate_rad_s: float
    least_moment_kg_m2: float
    rate_noise_rad_s: float  # of one sample


class PredictiveState(NamedTuple):
    stage: int
    plan: Plan
    first_reading: Vec3  # the gyro's, when this attempt began
    followed_s: float  # how long this attempt has planned
    limit_s: float  # the most time left that still counts as progress
    rest_s: float  # before the next attempt


NOT_PLANNING = PredictiveState(FINISHED, NO_PLAN, ZERO, 0.0, math.inf, 0.0)


def predictive_step(
    config: PredictiveConfig,
    vehicle: Vehicle,
    state: PredictiveState,
    smoothed: Readings,
    bias: Vec3,
    rate_body: Vec3,
    estimate: Estimate,
    ephemeris: Ephemeris,
) -> tuple[PredictiveState, Vec3]:
    """Return the new state, and the plan's dipole, which counts only in the stage PLANNING."""
    stage, plan, first_reading, followed_s, limit_s, rest_s = state
    step_s = vehicle.step_s
    if rest_s > 0.0:
        return PredictiveState(GAVE_UP, NO_PLAN, ZERO, 0.0, math.inf, rest_s - step_s), ZERO
    if norm(rate_body) < config.end_rate_rad_s * (_RESUME_SHARE if stage == FINISHED else 1.0):
        return NOT_PLANNING, ZERO
    if stage in (FINISHED, GAVE_UP):
        first_reading = smoothed.rate_body

    # TRIAD works from smoothed readings, and so it trails. A Kalman filter does not.
    lag_s = vehicle.filter_lag_s if estimate.attitude_covariance == UNKNOWN_COVARIANCE else 0.0
    turn = scale(rate_body, lag_s + vehicle.delay_s)
    if not is_known(estimate.attitude) or norm(turn) > _MOST_TURN_RAD:
        stage = TOO_FAST if is_known(estimate.attitude) else NO_ATTITUDE
        return PredictiveState(stage, plan, first_reading, followed_s, limit_s, 0.0), ZERO

    attitude = multiply(estimate.attitude, from_rotation_vector(turn))
    momentum_fixed = rotate(attitude, mat_vec(vehicle.inertia, rate_body))
    end_momentum = _AIM_SHARE * config.end_rate_rad_s * config.least_moment_kg_m2
    mean_dipole = _MEAN_REACH * vehicle.max_dipole_am2 * vehicle.on_fraction
    for _ in range(math.ceil(min(_PASSES_PER_S * step_s, _MOST_PASSES))):
        plan = improved_plan(
            plan, momentum_fixed, end_momentum, mean_dipole, smoothed.time_s, ephemeris
        )

    followed_s += step_s
    limit_s -= _LEAST_PACE * step_s
    if followed_s < _SETTLING_S:
        limit_s = _LIMIT_SHARE * plan.time_left_s + _LIMIT_SLACK_S
    if not plan.time_left_s <= limit_s:
        orbit_s = math.tau / vehicle.orbit_rate_rad_s
        return PredictiveState(GAVE_UP, NO_PLAN, ZERO, 0.0, math.inf, orbit_s), ZERO

    # The quickest way may lead through a faster spin. Never allow more than the attempt began with.
    first_rate = free_rate(vehicle, first_reading, bias)
    ceiling = _energy(vehicle, first_rate) * _surely_under(config, first_rate) ** 2
    stage = PLANNING if _energy(vehicle, rate_body) < ceiling else AT_CEILING
    state = PredictiveState(stage, plan, first_reading, followed_s, limit_s, 0.0)

    field_fixed = field_at(ephemeris, smoothed.time_s)
    push = rotate_back(attitude, cross(plan.direction_fixed, field_fixed))
    full = math.sqrt(dot(push, push) + SOFT_SINE**2 * dot(field_fixed, field_fixed))
    strength = min(plan.time_left_s / _taper_s(vehicle), 1.0) * norm(push) / full
    return state, scale(
        _clipped(scale(push, _OVERDRIVE / full), 1.0), strength * vehicle.max_dipole_am2
    )


def bearing_dipole(vehicle: Vehicle, rate_body: Vec3, field_body: Vec3) -> Vec3:
    """On the rig the field stands still and there is one axis, so the plan is to brake flat out."""
    settling_s = _TAPER_DELAYS * (vehicle.filter_lag_s + vehicle.delay_s + vehicle.step_s)
    gain = vehicle.inertia[2][2] / (settling_s * vehicle.on_fraction * dot(field_body, field_body))
    return _clipped(scale(cross(rate_body, field_body), gain), vehicle.max_dipole_am2)


def _taper_s(vehicle: Vehicle) -> float:
    return max(_LEAST_TAPER_S, _TAPER_DELAYS * (vehicle.filter_lag_s + vehicle.delay_s))


def _energy(vehicle: Vehicle, rate_body: Vec3) -> float:
    return 0.5 * dot(rate_body, mat_vec(vehicle.inertia, rate_body))


def _surely_under(config: PredictiveConfig, rate_body: Vec3) -> float:
    return max(1.0 - 3.0 * config.rate_noise_rad_s / max(norm(rate_body), 1e-9), 0.0)


def _clipped(vector: Vec3, limit: float) -> Vec3:
    x, y, z = vector
    return (min(max(x, -limit), limit), min(max(y, -limit), limit), min(max(z, -limit), limit))
