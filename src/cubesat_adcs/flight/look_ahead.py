"""Delay compensation: predict the rate and the field that the coming pulse will meet.

Smoothed readings trail the body, and the pulse comes later still. A law that ignores this pushes
at the wrong phase of a fast spin, and past a quarter of a turn it spins the satellite up.
"""

import math
from typing import NamedTuple

from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle, angular_acceleration
from cubesat_adcs.geometry.rotations import from_rotation_vector, rotate_back
from cubesat_adcs.geometry.vectors import (
    ZERO,
    Vec3,
    add_scaled,
    dot,
    norm,
    scale,
    sub,
)

SMALL_TURN_RAD = 0.15  # over the lag and the delay. Ignoring it costs 1% of the braking
_GAP_STEPS = 3.5
_SUBSTEP_RAD = 0.25
_MOST_SUBSTEPS = 16.0

_FIT_SAMPLES = 20.0  # the memory of the fit that stands in for a gyro
_FAST_SHARE = 0.05  # a change of the field in one step that is worth that fit
_FAST_VARIANCES = 18.0  # three times what noise adds to the square of a change


class Previous(NamedTuple):
    """The smoothed sample before this one."""

    time_s: float
    rate_body: Vec3
    field_body: Vec3
    gyro_ok: bool


NO_PREVIOUS = Previous(-math.inf, ZERO, ZERO, False)


def previous_of(smoothed: Readings) -> Previous:
    return Previous(smoothed.time_s, smoothed.rate_body, smoothed.field_body, smoothed.gyro_ok)


def period_since(vehicle: Vehicle, previous: Previous, smoothed: Readings) -> float:
    """Return the time between two field readings in a row, or zero across any gap."""
    period_s = smoothed.time_s - previous.time_s
    both = previous.field_body != ZERO and smoothed.field_body != ZERO
    return period_s if both and 0.0 < period_s <= _GAP_STEPS * vehicle.step_s else 0.0


def unsmoothed(vehicle: Vehicle, before: Vec3, now: Vec3) -> Vec3:
    """Invert the low-pass filter exactly: x = y + lag·dy/dt."""
    return add_scaled(now, sub(now, before), vehicle.filter_lag_s / vehicle.step_s)


def free_rate(vehicle: Vehicle, reading: Vec3, bias: Vec3) -> Vec3:
    """Take off the bias. The rig's bearing holds x and y, so there those are all bias."""
    rate = sub(reading, bias)
    return (0.0, 0.0, rate[2]) if vehicle.on_rig else rate


def phase_lag_rad(vehicle: Vehicle, rate_body: Vec3) -> float:
    """Return how far the body turns between what smoothed readings show and the pulse."""
    return norm(rate_body) * (vehicle.filter_lag_s + vehicle.delay_s)


def ahead_by_gyro(
    vehicle: Vehicle, previous: Previous, smoothed: Readings, bias: Vec3
) -> tuple[Vec3, Vec3]:
    """Return the rate and the field in the middle of the pulse. A zero field: not known."""
    rate = free_rate(vehicle, smoothed.rate_body, bias)
    if phase_lag_rad(vehicle, rate) < SMALL_TURN_RAD:
        return rate, smoothed.field_body
    if period_since(vehicle, previous, smoothed) == 0.0 or not previous.gyro_ok:
        return rate, ZERO
    rate = free_rate(vehicle, unsmoothed(vehicle, previous.rate_body, smoothed.rate_body), bias)
    field = unsmoothed(vehicle, previous.field_body, smoothed.field_body)
    substeps = 1 + int(min(norm(rate) * vehicle.delay_s / _SUBSTEP_RAD, _MOST_SUBSTEPS))
    substep_s = vehicle.delay_s / substeps
    for _ in range(substeps):
        middle_rate = add_scaled(rate, angular_acceleration(vehicle, rate, ZERO), 0.5 * substep_s)
        field = rotate_back(from_rotation_vector(scale(middle_rate, substep_s)), field)
        rate = add_scaled(rate, angular_acceleration(vehicle, middle_rate, ZERO), substep_s)
    return rate, field


class FieldTrend(NamedTuple):
    """A running AR(2) model: a least-squares fit of each change of the field to the last two."""

    samples: float  # in a row
    field: Vec3  # not smoothed
    newer: Vec3  # the last change
    older: Vec3  # the one before
    mean_square: float  # of a change
    normal: Vec3  # the means of newer·newer, newer·older and older·older
    right_side: tuple[float, float]  # the means of change·newer and change·older


NO_TREND = FieldTrend(0.0, ZERO, ZERO, ZERO, 0.0, ZERO, (0.0, 0.0))


def ahead_by_field(
    vehicle: Vehicle, trend: FieldTrend, previous: Previous, smoothed: Readings, noise_t: float
) -> tuple[FieldTrend, Vec3, Vec3]:
    """For B-dot, with no gyro: return the trend, the field, and dB/dt over the pulse.

    The fit predicts the next sample and never the turn itself, so an alias does it no harm.
    """
    period_s = period_since(vehicle, previous, smoothed)
    if period_s == 0.0:
        return NO_TREND, ZERO, ZERO
    trend = _extended(trend, unsmoothed(vehicle, previous.field_body, smoothed.field_body))
    square = dot(trend.field, trend.field)
    if trend.mean_square > max(_FAST_VARIANCES * noise_t**2, _FAST_SHARE**2 * square):
        return trend, trend.field, scale(_next_change(trend), 1.0 / period_s)
    change = sub(smoothed.field_body, previous.field_body) if trend.samples > 1.0 else ZERO
    return trend, smoothed.field_body, scale(change, 1.0 / period_s)


def _extended(trend: FieldTrend, field: Vec3) -> FieldTrend:
    samples, last_field, newer, older, mean_square, normal, right_side = trend
    change = sub(field, last_field) if samples > 0.0 else ZERO
    mean_square += (dot(change, change) - mean_square) / min(max(samples, 1.0), _FIT_SAMPLES)
    if samples >= 3.0:
        share = 1.0 / min(samples - 2.0, _FIT_SAMPLES)
        products = (dot(newer, newer), dot(newer, older), dot(older, older))
        normal = add_scaled(normal, sub(products, normal), share)
        right_side = (
            right_side[0] + share * (dot(change, newer) - right_side[0]),
            right_side[1] + share * (dot(change, older) - right_side[1]),
        )
    return FieldTrend(samples + 1.0, field, change, newer, mean_square, normal, right_side)


def _next_change(trend: FieldTrend) -> Vec3:
    """Zero until the fit has data."""
    ridge = 1e-3 * trend.mean_square  # at no turn, or half a turn, the two changes lie in line
    newer, mixed, older = trend.normal[0] + ridge, trend.normal[1], trend.normal[2] + ridge
    determinant = newer * older - mixed * mixed
    of_newer = (older * trend.right_side[0] - mixed * trend.right_side[1]) / determinant
    of_older = (newer * trend.right_side[1] - mixed * trend.right_side[0]) / determinant
    return add_scaled(scale(trend.newer, of_newer), trend.older, of_older)
