"""The pointing target: its direction, and its angular rate."""

from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris, position_at, sun_at, velocity_at
from cubesat_adcs.geometry.vectors import ZERO, Vec3, cross, dot, scale, unit

NOWHERE, SUN, NADIR, FIXED = 0, 1, 2, 3
NAMED_TARGETS = {"none": NOWHERE, "sun": SUN, "nadir": NADIR}


class Target(NamedTuple):
    kind: int
    direction_fixed: Vec3  # used by FIXED alone


def is_set(target: Target) -> bool:
    return target.kind != NOWHERE


def target_direction(target: Target, ephemeris: Ephemeris, time_s: float) -> Vec3:
    """Return a unit vector in the fixed frame, or zero if there is no target."""
    if target.kind == SUN:
        return unit(sun_at(ephemeris, time_s))
    if target.kind == NADIR:
        return scale(unit(position_at(ephemeris, time_s)), -1.0)
    return unit(target.direction_fixed) if target.kind == FIXED else ZERO


def target_rate(target: Target, ephemeris: Ephemeris, time_s: float) -> Vec3:
    """Return the rate at which the target turns in the fixed frame. The sun's is negligible."""
    if target.kind != NADIR:
        return ZERO
    position = position_at(ephemeris, time_s)
    return scale(cross(position, velocity_at(ephemeris, time_s)), 1.0 / dot(position, position))
