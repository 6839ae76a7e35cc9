"""The call out of flight code to a user's law, in the place of a built-in law's equation."""

from collections.abc import Callable
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris, field_at, position_at, sun_at, velocity_at
from cubesat_adcs.errors import InputError
from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.target import Target, target_direction, target_rate
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import Vec3


class LawInput(NamedTuple):
    readings: Readings  # as a built-in law would get them
    estimate: Estimate
    position_eci: Vec3
    velocity_eci: Vec3
    field_fixed: Vec3
    sun_fixed: Vec3
    target_fixed: Vec3  # zero: none
    target_rate_fixed: Vec3
    gain: float  # of `cross`; zero for a pointing law
    response_s: float  # zero for a detumble law


OwnLaw = Callable[[LawInput, Vehicle, Ephemeris], Vec3]


def law_input(
    readings: Readings,
    estimate: Estimate,
    target: Target,
    ephemeris: Ephemeris,
    gain: float,
    response_s: float,
) -> LawInput:
    time_s = readings.time_s
    return LawInput(
        readings,
        estimate,
        position_at(ephemeris, time_s),
        velocity_at(ephemeris, time_s),
        field_at(ephemeris, time_s),
        sun_at(ephemeris, time_s),
        target_direction(target, ephemeris, time_s),
        target_rate(target, ephemeris, time_s),
        gain,
        response_s,
    )


def call_law(law: OwnLaw | None, given: LawInput, vehicle: Vehicle, ephemeris: Ephemeris) -> Vec3:
    """Return the law's dipole. The compiled loop has its own way out, in sim/callback.py."""
    if law is None:
        raise InputError("the scenario names a user's law, and this step has only built-in ones")
    return law(given, vehicle, ephemeris)
