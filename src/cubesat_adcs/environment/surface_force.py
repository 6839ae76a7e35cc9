"""Aerodynamic drag and solar radiation pressure, on the projected area of a cube."""

from cubesat_adcs.environment.atmosphere import DRAG_COEFFICIENT, air_density_kg_m3
from cubesat_adcs.environment.constants import (
    EARTH_EQUATORIAL_RADIUS_M,
    EARTH_SPIN_RAD_S,
    SOLAR_PRESSURE_PA,
)
from cubesat_adcs.environment.sun import is_sunlit
from cubesat_adcs.geometry.rotations import Quat, rotate_back
from cubesat_adcs.geometry.vectors import ZERO, Vec3, cross, dot, norm, scale, sub, unit

RADIATION_COEFFICIENT = 1.3  # 1 for a black body


def drag_body(face_m2: float, attitude: Quat, position_eci: Vec3, velocity_eci: Vec3) -> Vec3:
    wind_eci = sub(cross((0.0, 0.0, EARTH_SPIN_RAD_S), position_eci), velocity_eci)
    density = air_density_kg_m3(norm(position_eci) - EARTH_EQUATORIAL_RADIUS_M)
    pressure_pa = 0.5 * DRAG_COEFFICIENT * density * dot(wind_eci, wind_eci)
    return _force_on_cube(face_m2, rotate_back(attitude, unit(wind_eci)), pressure_pa)


def solar_pressure_body(face_m2: float, attitude: Quat, position_eci: Vec3, sun_eci: Vec3) -> Vec3:
    if not is_sunlit(position_eci, sun_eci):
        return ZERO
    light_body = rotate_back(attitude, scale(sun_eci, -1.0))
    return _force_on_cube(face_m2, light_body, RADIATION_COEFFICIENT * SOLAR_PRESSURE_PA)


def _force_on_cube(face_m2: float, flow_body: Vec3, pressure_pa: float) -> Vec3:
    projected_area_m2 = face_m2 * (abs(flow_body[0]) + abs(flow_body[1]) + abs(flow_body[2]))
    return scale(flow_body, pressure_pa * projected_area_m2)
