"""One sample of all the sensors."""

from typing import NamedTuple

from cubesat_adcs.geometry.vectors import Vec3


class Readings(NamedTuple):
    """Raw readings are in each sensor's own axes. The filter turns them into body axes."""

    time_s: float  # from the start of the run
    rate_body: Vec3
    field_body: Vec3  # zero: no reading
    sun_body: Vec3  # in units of full sun, and not normalised; zero: no sun
    gyro_ok: bool
