"""The torques of aerodynamic drag and solar radiation pressure on a cube."""

from typing import NamedTuple

from cubesat_adcs.environment.surface_force import drag_body, solar_pressure_body
from cubesat_adcs.geometry.vectors import ZERO, Vec3, add, cross
from cubesat_adcs.sim.rigid_body import Motion


class Surfaces(NamedTuple):
    drag: bool
    solar_pressure: bool
    face_m2: float
    centre_of_mass_m: Vec3  # from the middle of the cube, in body axes


def surface_torque(surfaces: Surfaces, motion: Motion, sun_eci: Vec3) -> Vec3:
    """Both forces act at the cube's middle, its centre of pressure. Neither moves the orbit."""
    force = ZERO
    if surfaces.drag:
        force = drag_body(surfaces.face_m2, motion.attitude, motion.position, motion.velocity)
    if surfaces.solar_pressure:
        light = solar_pressure_body(surfaces.face_m2, motion.attitude, motion.position, sun_eci)
        force = add(force, light)
    return cross(force, surfaces.centre_of_mass_m)
