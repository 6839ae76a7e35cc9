import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from cubesat_adcs.flight.triad import triad
from cubesat_adcs.geometry.rotations import UNKNOWN_ATTITUDE
from cubesat_adcs.geometry.vectors import ZERO, angle_between

SUN, FIELD = (1.0, 0.0, 0.0), (0.0, 3e-5, 0.0)
components = st.floats(-1, 1)


@given(st.tuples(components, components, components, components), st.integers(0, 2**32))
def test_without_noise_it_recovers_any_attitude(q, seed):
    sun, field = np.random.default_rng(seed).normal(size=(2, 3)) * [[1], [3e-5]]
    assume(np.linalg.norm(q) > 0.01 and math.sin(angle_between(sun, field)) > 0.1)
    attitude = Rotation.from_quat(q)
    found = triad(*map(tuple, [*attitude.inv().apply([sun, field]), sun, field]))
    assert (Rotation.from_quat(found).inv() * attitude).magnitude() < 1e-12


def test_with_noise_it_trusts_the_sun_as_scipy_does():
    body = np.array([[0.9, 0.3, 0.1], [-1e-5, 2e-5, 1e-5]])
    expected, _ = Rotation.align_vectors([SUN, FIELD], body, weights=[np.inf, 1])
    found = triad(*map(tuple, body), SUN, FIELD)
    assert (Rotation.from_quat(found).inv() * expected).magnitude() < 1e-9


@pytest.mark.parametrize(
    ("sun", "field"),
    [
        (ZERO, FIELD),
        (SUN, ZERO),
        (SUN, (3e-5, 1e-6, 0.0)),
        (SUN, (-3e-5, 0.0, 1e-6)),
        (SUN, (math.nan, 1.0, 0.0)),
    ],
)
def test_it_has_no_solution_in_the_dark_or_near_parallel(sun, field):
    assert triad(sun, field, SUN, FIELD) == UNKNOWN_ATTITUDE
    assert triad(SUN, FIELD, sun, field) == UNKNOWN_ATTITUDE
