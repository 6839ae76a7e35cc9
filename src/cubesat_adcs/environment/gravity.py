"""Earth's gravity: the acceleration with J2, and the gravity-gradient torque."""

import math

from cubesat_adcs.environment.constants import EARTH_EQUATORIAL_RADIUS_M, EARTH_J2, EARTH_MU
from cubesat_adcs.geometry.vectors import Mat3, Vec3, cross, dot, mat_vec, scale


def gravity_eci(position_eci: Vec3, with_j2: bool) -> Vec3:
    """Return the acceleration. J2 acts about the frame's z axis, within 0.2° of today's pole."""
    radius_squared = dot(position_eci, position_eci)
    central = -EARTH_MU / (radius_squared * math.sqrt(radius_squared))
    if not with_j2:
        return scale(position_eci, central)
    x, y, z = position_eci
    oblateness = (
        1.5 * EARTH_J2 * EARTH_EQUATORIAL_RADIUS_M * EARTH_EQUATORIAL_RADIUS_M / radius_squared
    )
    equatorial = central * (1.0 + oblateness * (1.0 - 5.0 * z * z / radius_squared))
    return (x * equatorial, y * equatorial, z * (equatorial + 2.0 * central * oblateness))


def gravity_gradient(inertia: Mat3, position_body: Vec3) -> Vec3:
    """Return the torque, in body axes."""
    square = dot(position_body, position_body)
    factor = 3.0 * EARTH_MU / (square * square * math.sqrt(square))
    return scale(cross(position_body, mat_vec(inertia, position_body)), factor)
