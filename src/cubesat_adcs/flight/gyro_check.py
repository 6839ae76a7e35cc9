"""Check the gyro against the turning of the field, which needs no attitude and has no bias."""

import math

from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.look_ahead import Previous, period_since
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import ZERO, Vec3, add, add_scaled, cross, dot, norm, scale, sub

_ORBIT_MEMORY_S = 10.0
_RIG_MEMORY_S = 1.0  # its field is thirty times as strong, and stands still
_LEAST_MEMORY_STEPS = 10.0
_ORBIT_RATES = 6.0  # the field itself turns at up to three times the orbit's rate
_MOST_BIAS_RAD_S = math.radians(10.0)


def memory_s(vehicle: Vehicle) -> float:
    seconds = _RIG_MEMORY_S if vehicle.on_rig else _ORBIT_MEMORY_S
    return max(seconds, _LEAST_MEMORY_STEPS * vehicle.step_s)


def excess_step(vehicle: Vehicle, excess: Vec3, previous: Previous, smoothed: Readings) -> Vec3:
    """Follow how much faster the gyro says that the body turns than the field does.

    This is the gyro's bias. A failed gyro reads zero, and then it is minus the body's rate.
    """
    period_s = period_since(vehicle, previous, smoothed)
    if period_s == 0.0 or previous.gyro_ok != smoothed.gyro_ok:
        return excess
    mean_rate = scale(add(previous.rate_body, smoothed.rate_body), 0.5)
    mean_field = scale(add(previous.field_body, smoothed.field_body), 0.5)
    turn = scale(sub(mean_rate, excess), period_s)
    turn = scale(turn, 1.0 + min(dot(turn, turn), 10.0) / 12.0)  # 2·tan(θ/2), for a chord
    unexplained = add(sub(smoothed.field_body, previous.field_body), cross(turn, mean_field))
    share = 1.0 / (memory_s(vehicle) * dot(smoothed.field_body, smoothed.field_body))
    excess = add_scaled(excess, cross(mean_field, unexplained), share)
    if smoothed.gyro_ok and dot(excess, excess) > _MOST_BIAS_RAD_S**2:
        return scale(excess, _MOST_BIAS_RAD_S / norm(excess))
    return excess


def believed_bias(vehicle: Vehicle, excess: Vec3, estimate: Estimate) -> Vec3:
    """Return the estimator's bias, or else an excess that the orbit cannot account for."""
    if estimate.gyro_bias != ZERO:
        return estimate.gyro_bias
    return excess if norm(excess) > _ORBIT_RATES * vehicle.orbit_rate_rad_s else ZERO
