"""The physics of a torque rod: a winding along a slender, unsaturated core. All in SI."""

import math

from cubesat_adcs.design.windings import MU_0, wind_layers
from cubesat_adcs.design.wire import Wire
from cubesat_adcs.errors import InputError

LEAST_LENGTH_IN_RADII = 10


def demagnetising_factor(radius_m: float, length_m: float) -> float:
    slenderness = length_m / radius_m
    if slenderness < LEAST_LENGTH_IN_RADII * (1 - 1e-9):
        raise InputError(
            f"the rod is too stubby for the core formula: its length should be at least "
            f"{LEAST_LENGTH_IN_RADII} times its radius, not {slenderness:.3g} times"
        )
    log = math.log(slenderness)
    return 4 * (log - 1) / (slenderness**2 - 4 * log)


def core_gain(radius_m: float, length_m: float, permeability: float) -> float:
    """Return the factor by which a core of this relative permeability multiplies N I A."""
    susceptibility = permeability - 1
    return 1 + susceptibility / (1 + demagnetising_factor(radius_m, length_m) * susceptibility)


def dipole_per_amp_m2(radius_m: float, length_m: float, permeability: float, turns: int) -> float:
    return turns * math.pi * radius_m**2 * core_gain(radius_m, length_m, permeability)


def wire_length_m(radius_m: float, length_m: float, turns: int, wire: Wire) -> float:
    return turns * 2 * math.pi * (radius_m + wind_layers(length_m, turns, wire).mean_height_m)


def resistance_ohm(radius_m: float, length_m: float, turns: int, wire: Wire) -> float:
    """Outer layers have longer turns, and count as such."""
    return wire_length_m(radius_m, length_m, turns, wire) * wire.ohm_per_m


def inductance_h(radius_m: float, length_m: float, permeability: float, turns: int) -> float:
    """A long solenoid's, times the core's gain."""
    return MU_0 * turns / length_m * dipole_per_amp_m2(radius_m, length_m, permeability, turns)


def induced_am2_per_t(radius_m: float, length_m: float, permeability: float) -> float:
    """Return the moment that each tesla of outside field along the rod induces in its core."""
    volume_m3 = math.pi * radius_m**2 * length_m
    return (core_gain(radius_m, length_m, permeability) - 1) * volume_m3 / MU_0
