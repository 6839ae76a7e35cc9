import math

import magpylib
import numpy as np
import pytest
from pytest import approx

from cubesat_adcs.design import size_torquer, sweep_torquer
from cubesat_adcs.design.materials import MATERIALS
from cubesat_adcs.design.wire import wire
from cubesat_adcs.errors import InputError
from cubesat_adcs.scenario.flight_config import rod_config
from cubesat_adcs.scenario.load import load_scenario, with_values

CORE = {"radius_mm": 2.85, "length_mm": 86, "permeability": 1453, "dipole_am2": 0.2}
ROD = CORE | {"turns": 350, "awg": 28}
SQUARE = {"side_mm": 80, "turns": 200, "awg": 30, "dipole_am2": 0.1}


def test_the_reference_rod_has_its_published_figures():
    rod = size_torquer(**ROD, supply_v=5)
    assert rod.core_gain == approx(88.5, abs=0.05)
    assert rod.current_a == approx(0.253, abs=5e-4)
    assert rod.layers == 2
    assert rod.resistance_ohm == approx(1.45, abs=0.01)  # 1.33 if every turn lay on the core
    assert rod.voltage_v < 0.4
    assert rod.power_w == approx(0.253**2 * 1.45, rel=0.01)
    assert rod.full_duty_current_a == approx(3.5, abs=0.1)
    assert rod.usable_pwm_steps == 18  # 255 × 0.369 V / 5 V
    assert rod.induced_am2_per_t * 1e-3 == approx(0.15, abs=0.005)
    assert size_torquer(**ROD | {"permeability": None}, material="430FR", supply_v=5) == rod


def test_mass_time_constant_and_saturation_follow_from_the_core():
    rod, volume_m3 = size_torquer(**ROD, ambient_field_t=0), 2.1945e-6
    assert rod.mass_kg == approx(7600 * volume_m3 + 6.85 * 0.726e-3, rel=0.01)  # 0.726 g/m
    assert rod.core_flux_density_t == approx(4e-7 * math.pi * 0.2 / volume_m3, rel=0.02)
    assert rod.saturation_margin == approx(1.5 / rod.core_flux_density_t)
    linked_wb = 350 * rod.core_flux_density_t * volume_m3 / 0.086
    assert rod.time_constant_s == approx(linked_wb / rod.voltage_v, rel=0.02)
    on_the_rig = size_torquer(**ROD, ambient_field_t=1e-3)
    assert on_the_rig.core_flux_density_t - rod.core_flux_density_t == approx(0.088, abs=0.001)


@pytest.mark.parametrize(
    ("standard", "gauge", "diameter_mm"),
    [("awg", 0, 8.251), ("awg", 28, 0.3211), ("awg", 40, 0.0799), ("swg", 14, 2.032),
     ("swg", 28, 0.3759), ("swg", 50, 0.0254)],
)  # fmt: skip
def test_gauges_have_their_tabled_diameters(standard, gauge, diameter_mm):
    assert wire(standard, gauge).diameter_m * 1e3 == approx(diameter_mm, rel=1e-3)


def test_28_awg_has_its_tabled_resistance():
    assert wire("awg", 28).ohm_per_m == approx(0.2129, abs=5e-5)


def test_the_wire_is_as_long_as_its_turns_counted_one_by_one():
    rod, across = size_torquer(**ROD | {"turns": 1088}), wire("awg", 28).outer_diameter_m
    layers = np.arange(1088) // int(0.086 / across)
    radii = 2.85e-3 + across * (0.5 + layers * math.sqrt(3) / 2)
    assert rod.layers == layers.max() + 1
    assert rod.wire_length_m == approx(2 * math.pi * radii.sum())


def test_a_square_air_coil_has_the_far_field_of_its_dipole():
    coil = size_torquer(**SQUARE)
    half = 0.04 + coil.winding_depth_m / 2
    corners = half * np.array([[1, 1, 0], [-1, 1, 0], [-1, -1, 0], [1, -1, 0], [1, 1, 0]])
    loop = magpylib.current.Polyline(current=200 * coil.current_a, vertices=corners)
    assert loop.getB((0, 0, 10))[2] == approx(2e-7 * 0.1 / 10**3, rel=0.01)
    assert (coil.core_gain, coil.induced_am2_per_t, coil.saturation_margin) == (1, 0, None)


def test_air_coils_have_textbook_inductances():
    # One round wire is the formula's worst case: it takes the section for a square.
    turn = size_torquer(**SQUARE | {"turns": 1})
    wire_radius_m = wire("awg", 30).diameter_m / 2
    assert turn.inductance_h == approx(
        8e-7 * 0.08 * (math.log(0.08 / wire_radius_m) - 0.524), rel=0.04
    )
    # A single layer as long as it is wide has Nagaoka's coefficient 0.688.
    length_mm = 100 * wire("awg", 30).outer_diameter_m * 1e3
    solenoid = size_torquer(
        material="air",
        radius_mm=length_mm / 2,
        length_mm=length_mm,
        turns=100,
        awg=30,
        dipole_am2=0.01,
    )
    long_h = 4e-7 * math.pi * 100**2 * math.pi * length_mm * 1e-3 / 4
    assert solenoid.inductance_h == approx(0.688 * long_h, rel=0.02)


@pytest.mark.parametrize("name", sorted(set(MATERIALS) - {"air"}))
def test_no_material_beats_the_gain_that_the_shape_allows(name):
    rod = size_torquer(**ROD | {"permeability": None}, material=name)
    assert 88 < rod.core_gain < 1 + 1 / 0.010736


def test_the_default_rods_of_a_scenario_are_the_reference_design():
    rods, section = load_scenario("reference").torquers, size_torquer(**ROD).torquers_section()
    for key in section.keys() - {"max_current_a"}:
        assert getattr(rods, key) == approx(section[key], rel=1e-12), key


@pytest.mark.parametrize(
    "given", [ROD, SQUARE, ROD | {"series_resistance_ohm": 10, "pwm_bits": 12}]
)
def test_flight_code_gets_the_steps_that_the_design_counts(given):
    design = size_torquer(**given, supply_v=3.3)
    scenario = with_values(load_scenario("reference"), {"torquers": design.torquers_section()})
    assert rod_config(scenario).most_steps == design.usable_pwm_steps


def test_the_resistor_that_a_warning_offers_ends_the_warning():
    (warning,) = size_torquer(**ROD, supply_v=5).warnings
    ohms = float(warning.partition("--series-resistance-ohm ")[2].split()[0])
    assert not size_torquer(**ROD, supply_v=5, series_resistance_ohm=ohms).warnings
    assert size_torquer(**ROD, supply_v=5, series_resistance_ohm=ohms - 0.2).warnings


@pytest.mark.parametrize(
    ("change", "warned"),
    [
        ({"supply_v": 0.2}, "reaches only 0.108 A·m²"),
        ({"supply_v": 24}, "only 3 PWM steps"),
        ({"dipole_am2": 0.5}, "overheat"),
        ({"dipole_am2": 2}, "near saturation"),
    ],
)
def test_a_doubtful_design_is_given_with_a_warning(change, warned):
    assert warned in " ".join(size_torquer(**ROD | change).warnings)


def test_a_sweep_keeps_to_its_budget_and_finds_nothing_lighter_to_miss():
    ranked = sweep_torquer(**CORE, power_w=0.1, supply_v=3.3)
    assert all(rod.power_w <= 0.1 and rod.voltage_v <= 3.3 for rod in ranked)
    assert [rod.mass_kg for rod in ranked] == sorted(rod.mass_kg for rod in ranked)
    assert size_torquer(**ROD, supply_v=3.3) in ranked
    assert ranked[0].power_w == approx(0.1, rel=0.02)


def test_a_sweep_can_ask_for_pwm_steps():
    ranked = sweep_torquer(**CORE, power_w=0.1, supply_v=3.3, min_pwm_steps=200)
    assert min(rod.usable_pwm_steps for rod in ranked) >= 200


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"power_w": 1e-4}, "no winding fits.*--power-w"),
        ({"length_mm": 20}, "--length-mm 20 is too stubby"),
        ({"dipole_am2": 5}, "--dipole-am2"),
        ({"rank": "price"}, "--rank"),
        ({"standard": "bwg"}, "--standard"),
        ({"min_pwm_steps": 10}, "needs --supply-v"),
    ],
)
def test_an_impossible_sweep_is_refused_by_option(change, named):
    with pytest.raises(InputError, match=named):
        sweep_torquer(**CORE | {"power_w": 0.1} | change)


@pytest.mark.parametrize(
    ("given", "named"),
    [
        (ROD | {"length_mm": 10}, "--length-mm 10 is too stubby"),
        (ROD | {"length_mm": None}, "--length-mm"),
        (ROD | {"radius_mm": -1}, "--radius-mm"),
        (ROD | {"turns": 0}, "--turns"),
        (ROD | {"turns": 100_000}, "--turns"),
        (ROD | {"permeability": 0.5}, "--permeability"),
        (ROD | {"permeability": None}, "--permeability"),
        (ROD | {"material": "cheese"}, "--material"),
        (ROD | {"material": "air"}, "--material air"),
        (ROD | {"dipole_am2": 3}, r"--dipole-am2 3 .* at 2.64 A·m²"),
        (ROD | {"ambient_field_t": 0.05}, "--ambient-field-t"),
        (ROD | {"side_mm": 80}, "either --radius-mm"),
        (SQUARE | {"permeability": 100}, "--side-mm"),
        (SQUARE | {"length_mm": 60}, "--length-mm 60 is too long"),
        (SQUARE | {"length_mm": 0.1}, "--length-mm 0.1 has no room"),
    ],
)
def test_an_impossible_torquer_is_refused_by_option(given, named):
    with pytest.raises(InputError, match=named):
        size_torquer(**given)
