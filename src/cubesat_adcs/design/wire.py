"""Enamelled copper wire, by gauge."""

import math
from typing import NamedTuple

from cubesat_adcs.errors import InputError

PURE_COPPER_OHM_M = 1.68e-8  # at 20 °C
ANNEALED_COPPER_OHM_M = 1.724e-8  # at 20 °C: the value behind the AWG tables
COPPER_KG_M3 = 8960.0

_INCH_M = 0.0254
# The Standard Wire Gauge follows no formula. Gauges 0 to 50, in thousandths of an inch.
_SWG_MILS = (
    *(324, 300, 276, 252, 232, 212, 192, 176, 160, 144),
    *(128, 116, 104, 92, 80, 72, 64, 56, 48, 40),
    *(36, 32, 28, 24, 22, 20, 18, 16.4, 14.8, 13.6),
    *(12.4, 11.6, 10.8, 10, 9.2, 8.4, 7.6, 6.8, 6, 5.2),
    *(4.8, 4.4, 4, 3.6, 3.2, 2.8, 2.4, 2, 1.6, 1.2, 1),
)
_SWEPT_GAUGES = range(41)  # finer wire snaps when it is wound by hand


class Wire(NamedTuple):
    standard: str  # "swg" or "awg"
    gauge: int
    diameter_m: float  # of the copper
    resistivity_ohm_m: float

    @property
    def name(self) -> str:
        return f"{self.gauge} {self.standard.upper()}"

    @property
    def area_m2(self) -> float:
        return math.pi * self.diameter_m**2 / 4

    @property
    def ohm_per_m(self) -> float:
        return self.resistivity_ohm_m / self.area_m2

    @property
    def kg_per_m(self) -> float:
        return COPPER_KG_M3 * self.area_m2

    @property
    def outer_diameter_m(self) -> float:
        """With a single coat of enamel, which adds about 0.05 √d, both in millimetres."""
        return self.diameter_m + 0.05e-3 * math.sqrt(self.diameter_m * 1e3)


def wire(standard: str, gauge: int, resistivity_ohm_m: float = ANNEALED_COPPER_OHM_M) -> Wire:
    """Return the wire of a gauge from 0 to 50, in the standard "swg" or "awg"."""
    if standard not in ("swg", "awg"):
        raise InputError(f"--standard should be swg or awg, not {standard!r}")
    gauge = int(gauge)
    mils = _SWG_MILS[gauge] if standard == "swg" else 5 * 92 ** ((36 - gauge) / 39)
    return Wire(standard, gauge, mils * 1e-3 * _INCH_M, resistivity_ohm_m)


def chosen_wire(swg: int | None, awg: int | None, resistivity_ohm_m: float) -> Wire:
    if swg is not None and awg is None:
        return wire("swg", swg, resistivity_ohm_m)
    if awg is not None and swg is None:
        return wire("awg", awg, resistivity_ohm_m)
    raise InputError("give the wire's gauge once, with either --swg or --awg")


def swept_wires(
    swg: int | None, awg: int | None, standard: str, resistivity_ohm_m: float
) -> list[Wire]:
    """Return the chosen wire alone, or with none chosen every gauge of a standard."""
    if swg is None and awg is None:
        return [wire(standard.lower(), gauge, resistivity_ohm_m) for gauge in _SWEPT_GAUGES]
    return [chosen_wire(swg, awg, resistivity_ohm_m)]
