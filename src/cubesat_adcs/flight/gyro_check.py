"""Check the gyro against the turning of the field, which needs no attitude and has no bias."""

import math
from typing import NamedTuple

from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.look_ahead import Previous, period_since
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import ZERO, Vec3, add, cross, dot, norm, scale, sub

_ORBIT_TIME_CONSTANT_S = 10.0
_RIG_TIME_CONSTANT_S = 1.0  # its field is thirty times as strong, and stands still
_LEAST_TIME_CONSTANT_STEPS = 10.0
_ORBIT_RATES = 6.0  # the field itself turns at up to three times the orbit's rate
_MOST_TURN_RAD = 0.4  # in a step. Over this, nutation between samples would pass for a bias
_MOST_BIAS_RAD_S = math.radians(10.0)
_OBSERVABILITY_TIME_CONSTANTS = 3.0
_OBSERVABLE_SINE_SQUARE = 0.7  # more than the 2/3 that a direction made of noise would have


def can_check(vehicle: Vehicle, rate_body: Vec3) -> bool:
    return dot(rate_body, rate_body) * vehicle.step_s**2 < _MOST_TURN_RAD**2


def excess_step(vehicle: Vehicle, excess: Vec3, previous: Previous, smoothed: Readings) -> Vec3:
    """A bias observer: follow how much faster the gyro turns than the field does."""
    period_s = period_since(vehicle, previous, smoothed)
    mean_rate = scale(add(previous.rate_body, smoothed.rate_body), 0.5)
    if period_s == 0.0 or not (previous.gyro_ok and can_check(vehicle, mean_rate)):
        return excess
    turn = scale(sub(mean_rate, excess), period_s)
    excess = add(excess, _rate_correction(vehicle, turn, previous.field_body, smoothed.field_body))
    if dot(excess, excess) > _MOST_BIAS_RAD_S**2:
        return scale(excess, _MOST_BIAS_RAD_S / norm(excess))
    return excess


def best_bias_estimate(vehicle: Vehicle, excess: Vec3, estimate: Estimate) -> Vec3:
    """Return the estimator's bias, or else an excess that the orbit cannot account for."""
    if estimate.gyro_bias != ZERO:
        return estimate.gyro_bias
    return excess if dot(excess, excess) > (_ORBIT_RATES * vehicle.orbit_rate_rad_s) ** 2 else ZERO


class FieldRate(NamedTuple):
    """The body's rate as the field alone shows it. A spin about the field is unobservable."""

    rate_body: Vec3
    sine_square: float  # its mean, of the angle between the two


NO_FIELD_RATE = FieldRate(ZERO, 0.0)


def field_rate_step(
    vehicle: Vehicle, seen: FieldRate, previous: Previous, smoothed: Readings
) -> FieldRate:
    period_s, field = period_since(vehicle, previous, smoothed), smoothed.field_body
    if period_s == 0.0:
        return seen
    turn = scale(seen.rate_body, period_s)
    rate = sub(seen.rate_body, _rate_correction(vehicle, turn, previous.field_body, field))
    across = cross(rate, scale(add(previous.field_body, field), 0.5))
    sine_square = (
        dot(across, across) / (dot(rate, rate) * dot(field, field)) if rate != ZERO else 0.0
    )
    share = period_s / (_OBSERVABILITY_TIME_CONSTANTS * _time_constant_s(vehicle))
    return FieldRate(rate, seen.sine_square + share * (sine_square - seen.sine_square))


def is_observable(seen: FieldRate) -> bool:
    return seen.sine_square > _OBSERVABLE_SINE_SQUARE


def _rate_correction(vehicle: Vehicle, turn: Vec3, before: Vec3, field: Vec3) -> Vec3:
    """Return one step's share of the rate by which `turn` exceeds what moved the field."""
    mean_field = scale(add(before, field), 0.5)
    chord = scale(turn, 1.0 + min(dot(turn, turn), 10.0) / 12.0)  # 2·tan(θ/2)
    residual = add(sub(field, before), cross(chord, mean_field))
    return scale(cross(mean_field, residual), 1.0 / (_time_constant_s(vehicle) * dot(field, field)))


def _time_constant_s(vehicle: Vehicle) -> float:
    seconds = _RIG_TIME_CONSTANT_S if vehicle.on_rig else _ORBIT_TIME_CONSTANT_S
    return max(seconds, _LEAST_TIME_CONSTANT_STEPS * vehicle.step_s)
