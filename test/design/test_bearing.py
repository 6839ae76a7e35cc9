import math

import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from cubesat_adcs.design import size_bearing
from cubesat_adcs.errors import InputError

RIG = {"diameter_mm": 180, "pressure_pa": 137_684, "grain_um": 3.16069, "porosity": 0.25}


def test_the_rig_has_its_published_figures():
    bearing = size_bearing(**RIG)
    assert bearing.permeability_m2 == approx(1.85e-15, rel=1e-4, abs=0)
    assert bearing.viscous_resistance_per_m2 == approx(5.405e14, rel=1e-4)
    assert bearing.inertial_resistance_per_m == approx(5.314e7, rel=3e-4)
    assert bearing.lift_n == approx(3504, abs=0.5)
    assert bearing.compressor_flow_m3_s == approx(0.001088, rel=1e-3)
    assert bearing.compressor_margin > 1 and not bearing.warnings


@pytest.mark.parametrize("grain_um", [3.16069, 300])  # viscous, then mostly inertial
def test_the_flow_takes_the_pressure_from_the_supply_to_the_film(grain_um):
    bearing = size_bearing(**RIG | {"grain_um": grain_um}, supply_pa=3e5)
    flux_kg_m2_s = 1.204 * bearing.air_flow_m3_s / bearing.area_m2

    def ergun(_depth_m, absolute_pa):
        density = absolute_pa / (287.05 * 293.15)
        speed, grain_m = flux_kg_m2_s / density, grain_um * 1e-6
        viscous = 150 * 1.81e-5 * 0.75**2 * speed / (0.25**3 * grain_m**2)
        return -viscous - 1.75 * density * 0.75 * speed**2 / (0.25**3 * grain_m)

    outlet_pa = solve_ivp(ergun, (0, 0.025), [3e5 + 101_325], rtol=1e-8).y[0, -1] - 101_325
    assert outlet_pa == approx(137_684, rel=1e-3)
    assert bearing.open_air_flow_m3_s > bearing.air_flow_m3_s


def test_a_compressor_that_falls_short_is_named():
    assert "more air" in size_bearing(**RIG, fill_min=30).warnings[0]
    weak = size_bearing(**RIG, tank_pa=1e5)
    assert weak.air_flow_m3_s is None and "--tank-pa" in weak.warnings[0]


@pytest.mark.parametrize("margin", [0.5, 0.99, 1.01])
def test_the_compressor_must_feed_the_open_plate_and_not_just_the_loaded_one(margin):
    open_m3_s = size_bearing(**RIG).open_air_flow_m3_s
    tank_m3 = 0.024 * 413_685 / 101_325  # of free air, by Boyle's law
    bearing = size_bearing(**RIG, fill_min=tank_m3 / (margin * open_m3_s) / 60)
    assert bearing.compressor_margin == approx(margin)
    assert bearing.air_flow_m3_s < 0.99 * open_m3_s
    assert ["more air" in warning for warning in bearing.warnings] == [True] * (margin < 1)


@pytest.mark.parametrize(("supply_pa", "warned"), [(2.99e5, False), (3e5, False), (3.01e5, True)])
def test_a_supply_over_the_tanks_pressure_is_warned_of(supply_pa, warned):
    bearing = size_bearing(**RIG, supply_pa=supply_pa, tank_pa=3e5)
    assert ["--tank-pa" in warning for warning in bearing.warnings] == [True] * warned


@pytest.mark.parametrize(
    ("key", "value"),
    [("porosity", 0), ("porosity", 1), ("porosity", 25), ("diameter_mm", -180),
     ("pressure_pa", math.nan), ("grain_um", 5000), ("supply_pa", 1e5), ("fill_min", 0)],
)  # fmt: skip
def test_an_impossible_bearing_is_refused_by_option(key, value):
    with pytest.raises(InputError, match="--" + key.replace("_", "-")):
        size_bearing(**RIG | {key: value})
