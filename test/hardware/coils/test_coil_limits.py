import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cubesat_adcs.errors import InputError
from cubesat_adcs.hardware.coils.limits import check_circuit, timing_of, with_real_timing
from cubesat_adcs.scenario.load import load_scenario, with_values

RIG = load_scenario("rig")
BARE_5_V = {"torquers.supply_v": 5, "torquers.series_resistance_ohm": 0}


@pytest.mark.parametrize("name", ["rig", "mixed"])
def test_the_manuals_wiring_is_harmless(name):
    assert check_circuit(load_scenario(name), "1") == ""


@pytest.mark.parametrize("bus", ["1", "emulated"])
def test_a_harmful_circuit_is_refused_and_both_cures_work(bus):
    scenario = with_values(RIG, BARE_5_V)
    with pytest.raises(InputError, match=r"3\.4\d A.*0\.3 A.*accept_stuck_output_risk") as refusal:
        check_circuit(scenario, bus)
    ohms, volts = re.search(r"Fit (\S+) Ω.*at most (\S+) V", str(refusal.value)).groups()
    for key, cure, worse in [("series_resistance_ohm", ohms, -0.2), ("supply_v", volts, 0.02)]:
        assert check_circuit(with_values(scenario, {f"torquers.{key}": float(cure)}), bus) == ""
        with pytest.raises(InputError):
            check_circuit(with_values(scenario, {f"torquers.{key}": float(cure) + worse}), bus)


def test_the_risk_can_be_accepted_and_is_then_reported():
    scenario = with_values(RIG, BARE_5_V | {"torquers.accept_stuck_output_risk": True})
    assert "accepts that risk" in check_circuit(scenario, "1")


@pytest.mark.parametrize(
    "values",
    [
        {"torquers.max_current_a": None},  # the limit is then the 0.253 A of 0.2 A·m²
        {"torquers.bridge": "l298n", "torquers.supply_v": 5},  # safe only if it drops its 2 V
    ],
)
def test_the_check_takes_the_worst_case(values):
    with pytest.raises(InputError, match="stuck at full duty"):
        check_circuit(with_values(RIG, values), "1")


def test_real_coils_need_a_supply():
    with pytest.raises(InputError, match=r"torquers\.supply_v is not set"):
        check_circuit(load_scenario("reference"), "1")
    assert "real ones are refused" in check_circuit(load_scenario("reference"), "emulated")


@settings(max_examples=60)
@given(st.floats(1e-3, 10), st.floats(0.01, 1), st.floats(0, 2), st.floats(24, 1526))
def test_the_least_off_time_holds_whatever_the_scenario_says(step_s, share, henry, hertz):
    keys = ("step_s", "torquers.on_fraction", "torquers.inductance_h", "torquers.pwm_frequency_hz")
    asked = with_values(RIG, dict(zip(keys, (step_s, share, henry, hertz), strict=True)))
    kept = with_real_timing(asked)
    off_s = kept.step_s * (1 - kept.torquers.on_fraction)
    assert off_s >= 0.02 + 7 * henry / kept.torquers.circuit_ohm + 1 / hertz
    assert timing_of(kept) == pytest.approx(timing_of(asked), rel=1e-3)


def test_a_change_of_timing_is_announced(caplog):
    assert with_real_timing(RIG) is RIG
    assert with_real_timing(with_values(RIG, {"torquers.on_fraction": 1})).step_s == 0.1
    assert caplog.messages == [
        "with a real device the coils are off for at least 24 ms of each period, "
        "so torquers.on_fraction is 0.75"
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["lines=[[0,1],[2,3],[3,4]]"], "torquers.lines should all differ"),
        (["lines=[[0,1],[2,3],[4,16]]"], "from 0 to 15"),
        (["lines=[[0,1],2]"], "torquers.lines should be a list for each bridge"),
        (["lines=[]"], "three lists of 2"),
        (["lines=[[0,1],[2,3],[4,5]]", "bridge=L298N"], "three lists of 3 for the l298n"),
        (["lines=[2,3,4,5,6,7]", "output=gpio"], "from 4 to 27"),
        (["heartbeat_pin=17", "output=gpio"], "torquers.heartbeat_pin 17 already"),
        (["axes=[x,-x,z]"], "torquers.axes should name x, y and z once each"),
        (["pwm_frequency_hz=5000"], "at most 1526"),
        (["bridge=l298n", "supply_v=2"], "over the bridge's drop of 2 V"),
        (["address=40"], "torquers.address"),
    ],
)
def test_impossible_wiring_is_refused(changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load_scenario("rig", [f"torquers.{change}" for change in changes])
