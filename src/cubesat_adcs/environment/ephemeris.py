"""A table of the surroundings along the orbit, which a control step reads at little cost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.geometry.vectors import Vec3

POSITION, VELOCITY, FIELD, SUN = 0, 3, 6, 9  # the first column of each vector


class Ephemeris(NamedTuple):
    """Evenly spaced rows in the fixed frame: `eci` in orbit, `lab` on the rig.

    On the rig the field and the lamp are constant, and position and velocity are zero.
    """

    start_s: float
    spacing_s: float
    rows: NDArray[np.float64]
    in_orbit: bool


def position_at(ephemeris: Ephemeris, time_s: float) -> Vec3:
    return _interpolate(ephemeris, POSITION, time_s)


def velocity_at(ephemeris: Ephemeris, time_s: float) -> Vec3:
    return _interpolate(ephemeris, VELOCITY, time_s)


def field_at(ephemeris: Ephemeris, time_s: float) -> Vec3:
    return _interpolate(ephemeris, FIELD, time_s)


def sun_at(ephemeris: Ephemeris, time_s: float) -> Vec3:
    """Return the direction of the sun, in eclipse too."""
    return _interpolate(ephemeris, SUN, time_s)


def _interpolate(ephemeris: Ephemeris, column: int, time_s: float) -> Vec3:
    """Cubic Lagrange interpolation in the four nearest rows. Past the end, the last holds."""
    rows = ephemeris.rows
    place = min(max((time_s - ephemeris.start_s) / ephemeris.spacing_s, 1.0), len(rows) - 2.0)
    i = min(int(place), len(rows) - 3)
    u = place - i
    a = u * (u - 1.0) * (2.0 - u) * (1.0 / 6.0)
    b = (u + 1.0) * (u - 1.0) * (u - 2.0) * 0.5
    c = (u + 1.0) * u * (2.0 - u) * 0.5
    d = (u + 1.0) * u * (u - 1.0) * (1.0 / 6.0)
    x, y, z = column, column + 1, column + 2
    return (
        float(a * rows[i - 1, x] + b * rows[i, x] + c * rows[i + 1, x] + d * rows[i + 2, x]),
        float(a * rows[i - 1, y] + b * rows[i, y] + c * rows[i + 1, y] + d * rows[i + 2, y]),
        float(a * rows[i - 1, z] + b * rows[i, z] + c * rows[i + 1, z] + d * rows[i + 2, z]),
    )
