"""The three torque rods, and the circuit that drives them."""

from typing import Literal

from pydantic import Field

from cubesat_adcs.scenario.section import Integer, Number, Section

_Sign = Literal[1, -1]


class Torquers(Section):
    """Three like rods along the body axes. The defaults are those of the reference rod."""

    max_dipole_am2: Number = Field(0.2, gt=0, le=1000, description="The limit of each rod.")
    pwm_bits: Integer = Field(8, ge=1, le=24, description="The resolution of the duty.")
    on_fraction: Number = Field(
        1.0, gt=0, le=1, description="The share of each period for which the coils are driven."
    )
    dipole_per_amp_m2: Number = Field(
        0.79, ge=1e-6, le=1e5, description="Turns × area × the core's gain."
    )
    resistance_ohm: Number = Field(1.45, ge=1e-3, le=1e6, description="Of one rod's winding.")
    inductance_h: Number = Field(0.004, ge=0, le=1000, description="Of one rod.")
    induced_am2_per_t: Number = Field(
        153.0, ge=0, le=1e7, description="The moment that an outside field induces in a core."
    )
    max_current_a: Number | None = Field(
        None, gt=0, le=100, description="A rod's current limit. Default: that of max_dipole_am2."
    )
    supply_v: Number | None = Field(
        None, gt=0, le=100, description="The bridges' supply. Default: full duty is the limit."
    )
    series_resistance_ohm: Number = Field(
        0.0, ge=0, le=1e6, description="A resistor in series with each rod."
    )
    polarity: tuple[_Sign, _Sign, _Sign] = Field(
        (1, 1, 1), description="Truth: −1 for a rod that is wired backwards."
    )

    @property
    def circuit_ohm(self) -> float:
        return self.resistance_ohm + self.series_resistance_ohm
