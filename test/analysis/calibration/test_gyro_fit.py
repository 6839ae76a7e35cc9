import numpy as np
import pytest
from scipy.signal import lfilter

from cubesat_adcs.analysis.calibration.gyro import fit_gyro, refuse_turning_field
from cubesat_adcs.errors import InputError

BIAS_DEG_S = np.array([-3.0, 1.0, 0.5])
NOISE = np.random.default_rng(0).normal(0, 0.1, (3000, 3))
T = np.arange(3000)[:, None] / 100


def fit(extra_deg_s, noise=NOISE, largest=10.0):
    return fit_gyro(np.radians(BIAS_DEG_S + noise + extra_deg_s), largest)


def test_spikes_change_neither_the_bias_nor_the_noise():
    found = fit(250.0 * (np.arange(3000)[:, None] % 300 == 7))
    assert np.degrees(found.bias_rad_s) == pytest.approx(BIAS_DEG_S, abs=0.005)
    assert np.degrees(found.noise_rad_s) == pytest.approx([0.1] * 3, rel=0.04)
    assert (~found.inliers).sum() == 10


@pytest.mark.parametrize(
    ("extra", "noise"),
    [
        (0.005 * T, NOISE),
        (0, lfilter([0.2], [1, -0.8], 3 * NOISE, axis=0)),
        (0, (NOISE / 4).round(1)),
    ],
    ids=["warming up", "filtered in the chip", "coarse counts"],
)
def test_a_real_gyro_at_rest_passes(extra, noise):
    assert np.degrees(fit(extra, noise).bias_rad_s) == pytest.approx(BIAS_DEG_S, abs=0.1)


MOTIONS = {
    "waved": 30 * np.sin(T),
    "swaying": 0.6 * np.sin(T / 2),
    "knocked": 8.0 * (np.abs(T - 12) < 0.1),
    "turned once": 5.0 * (T > 20),
    "slowing": 3 * np.exp(-T / 10),
    "shaken": np.roll(NOISE, 1, axis=1) * 100,
    "spinning": np.array([0, 0, 57.0]),
}


@pytest.mark.parametrize("name", MOTIONS)
def test_a_gyro_that_moved_is_refused(name):
    with pytest.raises(InputError, match="was not still"):
        fit(MOTIONS[name])


def test_a_large_bias_can_be_allowed_and_a_short_log_cannot():
    assert np.degrees(fit(15.0, largest=20).bias_rad_s[1]) == pytest.approx(16, abs=0.01)
    with pytest.raises(InputError, match="too few points: 10"):
        fit(0, NOISE[:10])


def test_a_magnetometer_gives_away_a_slow_steady_turn():
    angle = np.radians(2.0) * T
    at_rest = np.array([20.0, 0, 40]) + 5 * NOISE
    refuse_turning_field(at_rest, 3000)
    turning = np.hstack([20 * np.cos(angle) - 20, 20 * np.sin(angle), 0 * T]) + at_rest
    with pytest.raises(InputError, match=r"not still.* field turning"):
        refuse_turning_field(turning, 3000)
