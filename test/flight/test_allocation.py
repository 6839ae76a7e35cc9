import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubesat_adcs.flight.allocation import allocate
from cubesat_adcs.geometry.vectors import ZERO, angle_between
from cubesat_adcs.scenario.flight_config import rod_config
from cubesat_adcs.scenario.load import load_scenario

ROD = "torquers={dipole_per_amp_m2: 0.8, resistance_ohm: 2, max_dipole_am2: 0.2}"
PLAIN = rod_config(load_scenario("reference", [ROD]))


def test_dipole_becomes_current_and_duty():
    drive = allocate(PLAIN, (0.2, -0.04, 0.0003))
    assert drive.duty == pytest.approx((1, -51 / 255, 0))
    assert drive.dipole == pytest.approx((0.2, -0.04, 0))
    assert drive.current_a == pytest.approx((0.25, -0.05, 0))


def test_a_request_past_the_limit_keeps_its_direction():
    dipole = allocate(PLAIN, (3.0, -1.0, 0.5)).dipole
    assert dipole[0] == pytest.approx(0.2)
    assert angle_between(dipole, (3.0, -1.0, 0.5)) < 0.005


@given(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 3))
def test_no_request_exceeds_the_limit(request):
    assert np.abs(allocate(PLAIN, request).dipole).max() <= 0.2


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_request_that_is_not_a_number_turns_every_rod_off(bad):
    assert allocate(PLAIN, (0.1, bad, 0.1)).duty == ZERO
