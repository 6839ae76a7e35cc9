"""`adcs design torquer`: one rod or air coil, or the windings that fit a power budget."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cubesat_adcs.design.air_coil import Former
from cubesat_adcs.design.checks import check_ranges, checked_types
from cubesat_adcs.design.materials import Material, core_material
from cubesat_adcs.design.rod import Rod
from cubesat_adcs.design.sweep import ranked_designs
from cubesat_adcs.design.wire import ANNEALED_COPPER_OHM_M, Wire, chosen_wire, swept_wires
from cubesat_adcs.errors import InputError

AMBIENT_FIELD_T = 6.5e-5  # the most that Earth's field reaches
MAX_DENSITY_A_MM2 = 5.0
PWM_BITS = 8

_DEEPEST_WINDING_IN_RADII = 2.0
_SAFE_SATURATION_MARGIN = 2.0  # the middle of a core saturates well before its mean does
_FEW_PWM_STEPS = 8


@dataclass(frozen=True)
class TorquerDesign:
    """One torquer at its full dipole. Voltage, power and L/R count any series resistor."""

    dipole_am2: float
    turns: int
    wire: str
    layers: int
    winding_depth_m: float
    core_gain: float
    dipole_per_amp_m2: float
    current_a: float
    current_density_a_mm2: float
    safe_current_a: float  # at the limit of current density
    resistance_ohm: float
    series_resistance_ohm: float
    voltage_v: float
    power_w: float
    inductance_h: float
    time_constant_s: float
    wire_length_m: float
    copper_mass_kg: float
    mass_kg: float
    induced_am2_per_t: float
    # None for an air coil.
    core_flux_density_t: float | None
    saturation_t: float | None
    saturation_margin: float | None
    # None with no supply.
    supply_v: float | None
    pwm_bits: int
    usable_pwm_steps: int | None
    full_duty_current_a: float | None
    warnings: tuple[str, ...] = ()

    def torquers_section(self) -> dict[str, float]:
        """Return the `torquers` section of a scenario with three of these."""
        section = {
            "max_dipole_am2": self.dipole_am2,
            "max_current_a": max(self.current_a, self.safe_current_a),
            "dipole_per_amp_m2": self.dipole_per_amp_m2,
            "resistance_ohm": self.resistance_ohm,
            "series_resistance_ohm": self.series_resistance_ohm,
            "inductance_h": self.inductance_h,
            "induced_am2_per_t": self.induced_am2_per_t,
            "pwm_bits": self.pwm_bits,
        }
        return section if self.supply_v is None else section | {"supply_v": self.supply_v}


class _Job(NamedTuple):
    """All that is settled before the winding is chosen."""

    shape: Rod | Former
    material: Material
    dipole_am2: float
    ambient_field_t: float
    supply_v: float | None
    series_resistance_ohm: float
    pwm_bits: int
    max_density_a_mm2: float


@checked_types
def size_torquer(
    *,
    dipole_am2: float,
    turns: int,
    radius_mm: float | None = None,
    side_mm: float | None = None,
    length_mm: float | None = None,
    material: str | None = None,
    permeability: float | None = None,
    saturation_t: float | None = None,
    swg: int | None = None,
    awg: int | None = None,
    supply_v: float | None = None,
    series_resistance_ohm: float = 0.0,
    pwm_bits: int = PWM_BITS,
    ambient_field_t: float = AMBIENT_FIELD_T,
    max_density_a_mm2: float = MAX_DENSITY_A_MM2,
    resistivity_ohm_m: float = ANNEALED_COPPER_OHM_M,
) -> TorquerDesign:
    """Work out one torquer. `side_mm` makes it a square air coil, and "air" a round one."""
    check_ranges(locals())
    shape, core = _core(radius_mm, side_mm, length_mm, material, permeability, saturation_t)
    drive = (supply_v, series_resistance_ohm, int(pwm_bits), max_density_a_mm2)
    job = _Job(shape, core, dipole_am2, ambient_field_t, *drive)
    return _torquer(job, int(turns), chosen_wire(swg, awg, resistivity_ohm_m))


@checked_types
def sweep_torquer(
    *,
    power_w: float,
    turns: int | None = None,
    swg: int | None = None,
    awg: int | None = None,
    standard: str = "awg",
    supply_v: float | None = None,
    max_density_a_mm2: float = MAX_DENSITY_A_MM2,
    max_current_a: float | None = None,
    max_mass_kg: float | None = None,
    min_pwm_steps: int | None = None,
    rank: str = "mass",
    **torquer: Any,
) -> list[TorquerDesign]:
    """Return the windings that give a dipole within one torquer's power budget, best first.

    Gauge and turns are swept, unless they are given. Other arguments go to `size_torquer`.
    """
    check_ranges(locals())
    if min_pwm_steps is not None and supply_v is None:
        raise InputError("--min-pwm-steps needs --supply-v")
    shared = {"supply_v": supply_v, "max_density_a_mm2": max_density_a_mm2}
    limits = {
        "power_w": power_w,
        "max_current_a": max_current_a,
        "max_mass_kg": max_mass_kg,
        "min_pwm_steps": min_pwm_steps,
    }

    def design(count: int, conductor: Wire) -> TorquerDesign:
        arguments: dict[str, Any] = {conductor.standard: conductor.gauge, **shared, **torquer}
        return size_torquer(turns=count, **arguments)

    wires = swept_wires(swg, awg, standard, ANNEALED_COPPER_OHM_M)
    return ranked_designs(design, turns, wires, limits | shared, rank)


def _core(
    radius_mm: float | None,
    side_mm: float | None,
    length_mm: float | None,
    name: str | None,
    permeability: float | None,
    saturation_t: float | None,
) -> tuple[Rod | Former, Material]:
    if side_mm and name is None and permeability is None:
        name = "air"
    material = core_material(name, permeability, saturation_t)
    length_m = length_mm * 1e-3 if length_mm else None
    if side_mm and not radius_mm:
        if material.permeability > 1:
            raise InputError("--side-mm is for a square air coil. A cored rod needs --radius-mm")
        return Former(True, side_mm * 1e-3 / 2, length_m), material
    if side_mm or not radius_mm:
        raise InputError("give either --radius-mm, or --side-mm for a square air coil")
    if material.permeability == 1:
        return Former(False, radius_mm * 1e-3, length_m), material
    if length_m is None:
        raise InputError("a cored rod needs --length-mm")
    return Rod(radius_mm * 1e-3, length_m, material.permeability), material


def _torquer(job: _Job, turns: int, conductor: Wire) -> TorquerDesign:
    rod = job.shape if isinstance(job.shape, Rod) else None
    flux_t = _unsaturated_flux_t(rod, job) if rod else None
    coil = job.shape.wound(turns, conductor)
    if coil.layers.depth_m > _DEEPEST_WINDING_IN_RADII * job.shape.radius_m:
        raise InputError(
            f"--turns {turns} of {conductor.name} make a winding {coil.layers.depth_m * 1e3:.4g} "
            f"mm deep. The formulas need it no deeper than the {'core' if rod else 'former'} is "
            f"wide: {2e3 * job.shape.radius_m:g} mm"
        )
    current_a = job.dipole_am2 / coil.dipole_per_amp_m2
    circuit_ohm = coil.resistance_ohm + job.series_resistance_ohm
    copper_kg = coil.wire_length_m * conductor.kg_per_m
    full_duty_a, usable_steps = None, None
    if job.supply_v is not None:
        full_duty_a = job.supply_v / circuit_ohm
        usable_steps = math.floor((2**job.pwm_bits - 1) * min(1.0, current_a / full_duty_a) + 1e-9)
    design = TorquerDesign(
        dipole_am2=job.dipole_am2,
        turns=turns,
        wire=conductor.name,
        layers=coil.layers.number,
        winding_depth_m=coil.layers.depth_m,
        core_gain=rod.gain if rod else 1.0,
        dipole_per_amp_m2=coil.dipole_per_amp_m2,
        current_a=current_a,
        current_density_a_mm2=current_a / conductor.area_m2 * 1e-6,
        safe_current_a=job.max_density_a_mm2 * conductor.area_m2 * 1e6,
        resistance_ohm=coil.resistance_ohm,
        series_resistance_ohm=job.series_resistance_ohm,
        voltage_v=current_a * circuit_ohm,
        power_w=current_a**2 * circuit_ohm,
        inductance_h=coil.inductance_h,
        time_constant_s=coil.inductance_h / circuit_ohm,
        wire_length_m=coil.wire_length_m,
        copper_mass_kg=copper_kg,
        mass_kg=copper_kg + (rod.volume_m3 * job.material.density_kg_m3 if rod else 0.0),
        induced_am2_per_t=rod.induced_am2_per_t if rod else 0.0,
        core_flux_density_t=flux_t,
        saturation_t=job.material.saturation_t if rod else None,
        saturation_margin=job.material.saturation_t / flux_t if flux_t else None,
        supply_v=job.supply_v,
        pwm_bits=job.pwm_bits,
        usable_pwm_steps=usable_steps,
        full_duty_current_a=full_duty_a,
    )
    return replace(design, warnings=tuple(_warnings(design, job.max_density_a_mm2)))


def _unsaturated_flux_t(rod: Rod, job: _Job) -> float:
    flux_t = rod.flux_density_t(job.dipole_am2, job.ambient_field_t)
    ambient_t, limit_t = rod.flux_density_t(0.0, job.ambient_field_t), job.material.saturation_t
    if ambient_t >= limit_t:
        raise InputError(f"--ambient-field-t {job.ambient_field_t:g} alone saturates this core")
    if flux_t > limit_t:
        most_am2 = job.dipole_am2 * (limit_t - ambient_t) / (flux_t - ambient_t)
        raise InputError(
            f"--dipole-am2 {job.dipole_am2:g} is more than this core can give: it reaches "
            f"saturation, {limit_t:g} T, at {most_am2:.3g} A·m². Use a larger core"
        )
    return flux_t


def _warnings(design: TorquerDesign, max_density_a_mm2: float) -> Iterator[str]:
    safe_a = design.safe_current_a
    if design.current_a > safe_a:
        yield (
            f"the wire carries {design.current_density_a_mm2:.3g} A/mm², over "
            f"--max-density-a-mm2 {max_density_a_mm2:g}: it may overheat"
        )
    if (design.saturation_margin or math.inf) < _SAFE_SATURATION_MARGIN:
        yield "the core is near saturation, so the real dipole will fall short of this one"
    if design.supply_v is None or design.full_duty_current_a is None:
        return
    if design.voltage_v > design.supply_v:
        yield (
            f"the dipole needs {design.voltage_v:.3g} V. --supply-v {design.supply_v:g} reaches "
            f"only {design.full_duty_current_a * design.dipole_per_amp_m2:.3g} A·m²"
        )
    elif design.full_duty_current_a > safe_a >= design.current_a:
        yield (
            f"an output stuck at full duty would push {design.full_duty_current_a:.3g} A through "
            f"{design.wire}. --series-resistance-ohm "
            f"{math.ceil(10 * (design.supply_v / safe_a - design.resistance_ohm)) / 10:g} "
            "would make that safe"
        )
    if (design.usable_pwm_steps or 0) < _FEW_PWM_STEPS:
        yield (
            f"only {design.usable_pwm_steps} PWM steps are usable: use more --pwm-bits, a lower "
            "--supply-v or finer wire"
        )
