"""The sun's direction, and eclipse."""

import erfa
import numpy as np

from cubesat_adcs.environment.constants import EARTH_EQUATORIAL_RADIUS_M
from cubesat_adcs.environment.frames import Array, julian_tt
from cubesat_adcs.geometry.vectors import Vec3, cross, dot, norm


def sun_eci(unix_s: Array) -> Array:
    """Return the direction from Earth to the sun at each time, without aberration (0.006°)."""
    # The sun moves 0.04° in an hour, so a straight line between the hours is exact enough.
    hours = np.unique(np.concatenate([unix_s // 3600.0, unix_s // 3600.0 + 1])) * 3600.0
    earth_from_sun = erfa.ufunc.epv00(*julian_tt(hours))[0]["p"]
    sun = np.column_stack([np.interp(unix_s, hours, -axis) for axis in earth_from_sun.T])
    return np.asarray(sun / np.linalg.norm(sun, axis=1, keepdims=True))


def is_sunlit(position_eci: Vec3, sun_direction_eci: Vec3) -> bool:
    """Earth's shadow is a cylinder. In low orbit the penumbra lasts about ten seconds."""
    return (
        dot(position_eci, sun_direction_eci) >= 0.0
        or norm(cross(position_eci, sun_direction_eci)) > EARTH_EQUATORIAL_RADIUS_M
    )
