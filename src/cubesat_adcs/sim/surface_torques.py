"""The torques of thin air and of sunlight on a cube."""

from typing import NamedTuple

from cubesat_adcs.environment.atmosphere import DRAG_COEFFICIENT, air_density_kg_m3
from cubesat_adcs.environment.constants import (
    EARTH_EQUATORIAL_RADIUS_M,
    EARTH_SPIN_RAD_S,
    SOLAR_PRESSURE_PA,
)
from cubesat_adcs.environment.sun import is_sunlit
from cubesat_adcs.geometry.rotations import rotate_back
from cubesat_adcs.geometry.vectors import ZERO, Vec3, add, cross, dot, norm, scale, sub, unit
from cubesat_adcs.sim.rigid_body import Motion

RADIATION_COEFFICIENT = 1.3  # 1 for a black body


class Surfaces(NamedTuple):
    drag: bool
    solar_pressure: bool
    face_m2: float
    centre_of_mass_m: Vec3  # from the middle of the cube, in body axes


def surface_torque(surfaces: Surfaces, motion: Motion, sun_eci: Vec3) -> Vec3:
    """Both forces act through the middle of the cube. They are too weak to move the orbit here."""
    force = ZERO
    if surfaces.drag:
        wind_eci = sub(cross((0.0, 0.0, EARTH_SPIN_RAD_S), motion.position), motion.velocity)
        density = air_density_kg_m3(norm(motion.position) - EARTH_EQUATORIAL_RADIUS_M)
        pressure_pa = 0.5 * DRAG_COEFFICIENT * density * dot(wind_eci, wind_eci)
        force = _push(surfaces, rotate_back(motion.attitude, unit(wind_eci)), pressure_pa)
    if surfaces.solar_pressure and is_sunlit(motion.position, sun_eci):
        light_body = rotate_back(motion.attitude, scale(sun_eci, -1.0))
        force = add(force, _push(surfaces, light_body, RADIATION_COEFFICIENT * SOLAR_PRESSURE_PA))
    return cross(force, surfaces.centre_of_mass_m)


def _push(surfaces: Surfaces, flow_body: Vec3, pressure_pa: float) -> Vec3:
    shadow_m2 = surfaces.face_m2 * (abs(flow_body[0]) + abs(flow_body[1]) + abs(flow_body[2]))
    return scale(flow_body, pressure_pa * shadow_m2)
