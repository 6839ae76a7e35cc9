"""What the actuators do in one control period. Take its parts by name, so that it can grow."""

from typing import NamedTuple

from cubesat_adcs.geometry.vectors import ZERO, Vec3


class Command(NamedTuple):
    dipole_body: Vec3 = ZERO  # during the pulse


NO_COMMAND = Command()
