"""`adcs design bearing`: a porous air bearing, and the compressor that feeds it.

Pressures are above the atmosphere's, and flows are of free air at 20 °C.
"""

import math
from dataclasses import dataclass

from cubesat_adcs.design.checks import check_ranges, checked_types
from cubesat_adcs.errors import InputError

THICKNESS_MM = 25.0
TANK_L = 24.0
TANK_PA = 413_685.0  # 60 psi
FILL_MIN = 1.5

_ATMOSPHERE_PA = 101_325.0
_AIR_KG_M3 = 1.204
_AIR_VISCOSITY_PA_S = 1.81e-5
_GRAVITY_M_S2 = 9.80665
_LEAST_GRAINS_THROUGH = 10


@dataclass(frozen=True)
class BearingDesign:
    area_m2: float
    thickness_m: float
    pressure_pa: float
    lift_n: float
    lift_kg: float
    permeability_m2: float
    viscous_resistance_per_m2: float
    inertial_resistance_per_m: float
    supply_pa: float
    air_flow_m3_s: float | None  # None if the supply cannot reach `pressure_pa`
    open_air_flow_m3_s: float  # with no platform: the most that the plate passes
    compressor_flow_m3_s: float
    compressor_margin: float  # its delivery over the open flow
    warnings: tuple[str, ...]

    def flow_m3_s(self, supply_pa: float, outlet_pa: float) -> float:
        """Return the air that the plate passes between two pressures."""
        return self.area_m2 * _free_air_m_s(
            supply_pa,
            outlet_pa,
            self.viscous_resistance_per_m2 * self.thickness_m,
            self.inertial_resistance_per_m * self.thickness_m,
        )


@checked_types
def size_bearing(
    *,
    diameter_mm: float,
    pressure_pa: float,
    grain_um: float,
    porosity: float,
    thickness_mm: float = THICKNESS_MM,
    supply_pa: float | None = None,
    tank_l: float = TANK_L,
    tank_pa: float = TANK_PA,
    fill_min: float = FILL_MIN,
) -> BearingDesign:
    """`pressure_pa` is the mean under the platform. The supply is the tank's, unless given."""
    check_ranges(locals())
    grain_m, thickness_m = grain_um * 1e-6, thickness_mm * 1e-3
    if thickness_m < _LEAST_GRAINS_THROUGH * grain_m:
        raise InputError(
            f"--grain-um {grain_um:g} is too coarse for the packed-bed formula, which needs "
            f"{_LEAST_GRAINS_THROUGH} grains through --thickness-mm {thickness_mm:g}"
        )
    if supply_pa is not None and supply_pa <= pressure_pa:
        raise InputError(
            f"--supply-pa {supply_pa:g} should be over --pressure-pa {pressure_pa:g}, "
            "or no air passes the plate"
        )
    supply_pa = supply_pa or tank_pa
    area_m2 = math.pi * (diameter_mm * 1e-3) ** 2 / 4
    # Ergun's equation for a packed bed.
    permeability_m2 = grain_m**2 * porosity**3 / (150 * (1 - porosity) ** 2)
    inertial_per_m = 3.5 * (1 - porosity) / (grain_m * porosity**3)
    losses = (thickness_m / permeability_m2, thickness_m * inertial_per_m)
    open_flow = area_m2 * _free_air_m_s(supply_pa, 0.0, *losses)
    delivery = tank_l * 1e-3 * tank_pa / _ATMOSPHERE_PA / (fill_min * 60)

    warnings, flow = [], None
    if supply_pa > pressure_pa:
        flow = area_m2 * _free_air_m_s(supply_pa, pressure_pa, *losses)
    if flow is None or supply_pa > tank_pa:
        warnings.append(f"the bearing needs more pressure than --tank-pa {tank_pa:g}")
    if open_flow > delivery:
        warnings.append("the open plate passes more air than the compressor delivers")
    return BearingDesign(
        area_m2=area_m2,
        thickness_m=thickness_m,
        pressure_pa=pressure_pa,
        lift_n=pressure_pa * area_m2,
        lift_kg=pressure_pa * area_m2 / _GRAVITY_M_S2,
        permeability_m2=permeability_m2,
        viscous_resistance_per_m2=1 / permeability_m2,
        inertial_resistance_per_m=inertial_per_m,
        supply_pa=supply_pa,
        air_flow_m3_s=flow,
        open_air_flow_m3_s=open_flow,
        compressor_flow_m3_s=delivery,
        compressor_margin=delivery / open_flow,
        warnings=tuple(warnings),
    )


def _free_air_m_s(
    inlet_pa: float, outlet_pa: float, viscous_per_m: float, inertial: float
) -> float:
    """Darcy and Forchheimer's law, for air that expands at one temperature on its way through."""
    drive_pa = (inlet_pa - outlet_pa) * (1 + (inlet_pa + outlet_pa) / (2 * _ATMOSPHERE_PA))
    linear, quadratic = _AIR_VISCOSITY_PA_S * viscous_per_m, _AIR_KG_M3 * inertial / 2
    return 2 * drive_pa / (linear + math.sqrt(linear**2 + 4 * quadratic * drive_pa))
