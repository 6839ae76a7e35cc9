"""Turn to a heading on the air bearing, where the rods can always twist about the vertical."""

import math

from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import ZERO, Vec3

_ANGLE_RESPONSES = 3.0  # the angle settles this much more slowly than the rate, not to overshoot
_BRAKING_SHARE = 0.25  # of the rods' torque: a slow computer cuts the pulses short


def heading_error_rad(axis_body: Vec3, target_body: Vec3) -> float:
    """Return the turn about z from the axis to the target. A vertical target asks for none."""
    (ax, ay, _), (tx, ty, _) = axis_body, target_body
    if tx * tx + ty * ty < 1e-12:
        return 0.0
    return math.atan2(ax * ty - ay * tx, ax * tx + ay * ty)


def heading_dipole(
    vehicle: Vehicle,
    response_s: float,
    slew_rad_s: float,
    error_rad: float,
    rate_rad_s: float,
    field_body: Vec3,
) -> Vec3:
    """Return the mean dipole that brings the rate to one from which it can stop in time."""
    x, y, _ = field_body
    horizontal_squared, inertia = x * x + y * y, vehicle.inertia[2][2]
    if horizontal_squared == 0.0:
        return ZERO
    most_torque = vehicle.max_dipole_am2 * vehicle.on_fraction * math.sqrt(horizontal_squared)
    stoppable = math.sqrt(2.0 * _BRAKING_SHARE * most_torque / inertia * abs(error_rad))
    speed = min(slew_rad_s, stoppable, abs(error_rad) / (_ANGLE_RESPONSES * response_s))
    torque = inertia * (math.copysign(speed, error_rad) - rate_rad_s) / response_s
    return (torque * y / horizontal_squared, -torque * x / horizontal_squared, 0.0)
