"""What flight code is told about the satellite that it runs on."""

from typing import NamedTuple

from cubesat_adcs.geometry.vectors import Mat3


class Vehicle(NamedTuple):
    inertia: Mat3  # on the rig, with the platform
    inverse_inertia: Mat3  # on the rig only its last element is not zero: the bearing holds x and y
    max_dipole_am2: float  # the most that each rod can be given
    on_fraction: float
    step_s: float  # the nominal control period
    delay_s: float  # from a sample to the middle of its pulse
    filter_lag_s: float  # how far smoothed readings trail slow changes
    on_rig: bool
    orbit_rate_rad_s: float  # zero on the rig
