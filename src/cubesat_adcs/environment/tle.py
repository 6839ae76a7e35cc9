"""Two-line element sets, propagated by SGP4."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.earth_gravity import wgs72
from sgp4.io import compute_checksum, twoline2rv

from cubesat_adcs.environment.frames import Array, julian_utc, teme_to_eci, transform
from cubesat_adcs.errors import InputError

_LINE_LENGTH = 69
_DATA_LINE = re.compile(r"[12] [ \dA-Z][ \d]{3}\d")


@dataclass(frozen=True)
class ElementSet:
    line1: str
    line2: str

    @cached_property
    def satellite(self) -> Any:
        return Satrec.twoline2rv(self.line1, self.line2)

    @property
    def epoch_unix_s(self) -> float:
        satellite = self.satellite
        return float((satellite.jdsatepoch - 2440587.5 + satellite.jdsatepochF) * 86400.0)

    def states_eci(self, unix_s: Array) -> Array:
        """Return rows of position and velocity in the GCRS."""
        errors, position_km, velocity_km_s = self.satellite.sgp4_array(*julian_utc(unix_s))
        if errors.any():
            first = int(np.flatnonzero(errors)[0])
            days = (unix_s[first] - self.epoch_unix_s) / 86400
            raise InputError(
                f"the TLE gives no orbit {days:.1f} days from its epoch "
                f"({SGP4_ERRORS[int(errors[first])]}); use one from nearer the date"
            )
        to_eci = teme_to_eci(unix_s)
        return 1e3 * np.hstack([transform(to_eci, position_km), transform(to_eci, velocity_km_s)])


@dataclass(frozen=True)
class TleOrbit:
    elements: ElementSet
    epoch_unix_s: float

    @property
    def mean_motion_rad_s(self) -> float:
        return float(self.elements.satellite.no_kozai / 60.0)

    @property
    def inclination_rad(self) -> float:
        return float(self.elements.satellite.inclo)

    def states_eci(self, times_s: Array) -> Array:
        return self.elements.states_eci(self.epoch_unix_s + times_s)


def parse_element_sets(text: str) -> list[ElementSet]:
    """Return every element set in a text, checked. Name lines and blank lines are skipped."""
    stripped = (line.replace("\xa0", " ").strip() for line in text.splitlines())
    lines = [line for line in stripped if _DATA_LINE.match(line)]
    if not lines or [line[0] for line in lines] != ["1", "2"] * (len(lines) // 2):
        raise InputError("a TLE needs a line that starts with '1 ', then one that starts with '2 '")
    return [_checked(*pair) for pair in zip(lines[::2], lines[1::2], strict=True)]


def nearest_element_set(history: list[ElementSet], unix_s: float) -> ElementSet:
    return min(history, key=lambda elements: abs(elements.epoch_unix_s - unix_s))


def _checked(line1: str, line2: str) -> ElementSet:
    for line in (line1, line2):
        if len(line) != _LINE_LENGTH:
            raise InputError(
                f"TLE line {line[0]} has {len(line)} characters, not {_LINE_LENGTH}; "
                "copy it again with its spaces"
            )
        if line[-1] != str(compute_checksum(line)):
            raise InputError(
                f"TLE line {line[0]} has a bad checksum: it ends in {line[-1]}, "
                f"but its digits give {compute_checksum(line)}"
            )
    try:
        twoline2rv(line1, line2, wgs72)  # the fast parser accepts anything; this one checks
    except (ValueError, ArithmeticError, TypeError):
        raise InputError(
            "the TLE's fields are not in their columns, or its lines are of two satellites"
        ) from None
    return ElementSet(line1, line2)


def nearest_states_eci(history: list[ElementSet], unix_s: Array) -> Array:
    """Return rows of position and velocity, each from the element set nearest its time."""
    ordered = sorted(history, key=lambda elements: elements.epoch_unix_s)
    epochs = np.array([elements.epoch_unix_s for elements in ordered])
    choice = np.searchsorted((epochs[1:] + epochs[:-1]) / 2, unix_s)
    states = np.empty((len(unix_s), 6))
    for index in np.unique(choice):
        states[choice == index] = ordered[index].states_eci(unix_s[choice == index])
    return states
