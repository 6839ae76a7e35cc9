"""Control allocation: from a requested dipole to each rod's current and PWM duty cycle."""

import math
from typing import NamedTuple

from cubesat_adcs.geometry.vectors import ZERO, Vec3, is_finite, largest_component, scale


class RodConfig(NamedTuple):
    full_duty_am2: float  # the dipole of an output that is always on
    steps: float  # of the duty cycle, from 0 to 100%
    most_steps: float  # the last step within the rod's limits of dipole and current
    dipole_per_amp_m2: float
    resistance_ohm: float  # of the rod and whatever is in series with it


class Drive(NamedTuple):
    """What the rods get during the pulse. Signs give the direction."""

    dipole: Vec3
    current_a: Vec3
    duty: Vec3  # the duty cycle, from −1 to 1


def dipole_limit_am2(rods: RodConfig) -> float:
    return rods.full_duty_am2 * rods.most_steps / rods.steps


def allocate(rods: RodConfig, request: Vec3) -> Drive:
    """Saturate a request, keeping its direction, and quantise it to whole PWM steps."""
    if request == ZERO or not is_finite(request):
        return Drive(ZERO, ZERO, ZERO)
    steps_per_am2 = min(
        rods.steps / rods.full_duty_am2, rods.most_steps / largest_component(request)
    )
    duty = (
        _whole(request[0] * steps_per_am2) / rods.steps,
        _whole(request[1] * steps_per_am2) / rods.steps,
        _whole(request[2] * steps_per_am2) / rods.steps,
    )
    dipole = scale(duty, rods.full_duty_am2)
    return Drive(dipole, current_for(rods, dipole), duty)


def current_for(rods: RodConfig, dipole: Vec3) -> Vec3:
    return scale(dipole, 1.0 / rods.dipole_per_amp_m2)


def power_w(rods: RodConfig, dipole: Vec3) -> float:
    """Return the heat in the three circuits while they carry a dipole's current."""
    x, y, z = current_for(rods, dipole)
    return (x * x + y * y + z * z) * rods.resistance_ohm


def _whole(value: float) -> float:
    return float(math.floor(value + 0.5))
