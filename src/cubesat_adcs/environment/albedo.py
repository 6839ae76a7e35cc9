"""Earth's albedo: the sunlight that it reflects onto a flat cell."""

import math

from cubesat_adcs.environment.constants import EARTH_MEAN_RADIUS_M
from cubesat_adcs.geometry.vectors import Vec3, dot, norm


def earth_brightness(position_eci: Vec3, sun_eci: Vec3) -> float:
    """Return how brightly the ground below is lit: 1 under the sun, 0 at night."""
    return max(0.0, dot(position_eci, sun_eci) / norm(position_eci))


def earth_view_factor(cos_from_nadir: float, radius_m: float) -> float:
    """Return the share of a flat cell's view that Earth fills.

    A cell then reads reflectivity × brightness × this factor, in units of full sun. The factors
    of two opposite cells differ by exactly (R/r)² cos, so their difference points at the nadir.
    """
    sin_limb = EARTH_MEAN_RADIUS_M / radius_m
    if cos_from_nadir >= sin_limb:
        return sin_limb * sin_limb * cos_from_nadir
    if cos_from_nadir <= -sin_limb:
        return 0.0
    # The cell's own plane cuts Earth's disc: the closed form for a tilted plate and a sphere.
    cos_limb = math.sqrt(1.0 - sin_limb * sin_limb)
    sin_from_nadir = math.sqrt(1.0 - cos_from_nadir * cos_from_nadir)
    chord = math.sqrt(sin_limb * sin_limb - cos_from_nadir * cos_from_nadir)
    visible_arc = math.atan2(chord, -cos_limb * cos_from_nadir)
    cut = math.acos(min(1.0, cos_limb / sin_from_nadir)) - cos_limb * chord
    return (cut + sin_limb * sin_limb * cos_from_nadir * visible_arc) / math.pi
