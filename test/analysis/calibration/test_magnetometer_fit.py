import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from cubesat_adcs.analysis.calibration.magnetometer import fit_magnetometer
from cubesat_adcs.errors import InputError

FIELD_T = 5e-5
OFFSET_T = np.array([6e-5, -2e-5, 3.5e-5])
SOFT_IRON = np.array([[1.15, 0.06, -0.03], [0.06, 0.9, 0.04], [-0.03, 0.04, 1.0]])
SOFT_IRON /= np.cbrt(np.linalg.det(SOFT_IRON))


def directions(count, low=-1.0, high=1.0, turn=2 * np.pi, seed=0):
    random = np.random.default_rng(seed)
    z, angle = random.uniform(low, high, count), random.uniform(0, turn, count)
    return np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]
    )


def measured(true, noise=0.01, outliers=0.0, reach=3.0, soft_iron=SOFT_IRON, seed=0):
    random = np.random.default_rng(seed + 1)
    raw = true @ soft_iron + random.normal(0, noise, true.shape)
    is_outlier = random.random(len(raw)) < outliers
    raw[is_outlier] = random.uniform(-reach, reach, (is_outlier.sum(), 3))
    return raw * FIELD_T + OFFSET_T


def assert_recovered(fit, within=0.01):
    assert (fit.model, fit.plane) == ("ellipsoid", None)
    assert fit.offset_t == pytest.approx(OFFSET_T, abs=within * FIELD_T)
    assert fit.matrix @ SOFT_IRON == pytest.approx(np.eye(3), abs=within)


LOGS = {
    "clean": measured(directions(500)),
    "exact": measured(directions(100), noise=0),
    "a quarter outliers": measured(directions(800), outliers=0.25),
    "far outliers": measured(directions(800), outliers=0.1, reach=500),
    "garbled": np.vstack([measured(directions(200)), np.full((1, 3), 1e300)]),
    "stuck at zero": np.vstack([measured(directions(500)), np.zeros((700, 3))]),
    "mostly at rest": measured(np.vstack([directions(1).repeat(9000, 0), directions(500)])),
    "mostly flat": measured(np.vstack([directions(3000, 0, 0), directions(500)])),
    "one half": measured(directions(2000, 0), noise=0.003),
}


@pytest.mark.parametrize("name", LOGS)
def test_hard_and_soft_iron_are_recovered(name):
    assert_recovered(fit_magnetometer(LOGS[name]))


def test_coverage_and_outliers_are_those_of_the_readings():
    assert fit_magnetometer(LOGS["clean"]).coverage > 0.95
    assert fit_magnetometer(LOGS["one half"]).coverage == pytest.approx(0.55, abs=0.06)
    assert fit_magnetometer(LOGS["far outliers"]).inliers.mean() == pytest.approx(0.9, abs=0.03)


def test_a_known_strength_that_varies_gives_the_gain_too():
    strength = np.random.default_rng(5).uniform(0.5, 1.1, 800)
    raw = measured(1.2 * directions(800) * strength[:, None], outliers=0.05)
    fit = fit_magnetometer(raw, strength * FIELD_T)
    assert fit.offset_t == pytest.approx(OFFSET_T, abs=0.01 * FIELD_T)
    assert 1.2 * fit.matrix @ SOFT_IRON == pytest.approx(np.eye(3), abs=0.01)
    blind = fit_magnetometer(raw)
    assert blind.model == "offset only"
    assert "--tle" in blind.warnings[0]


@pytest.mark.parametrize("outliers", [0, 0.08])
@pytest.mark.parametrize(("low", "high"), [(0, 0), (0.8, 0.8), (-0.12, 0.12)])
def test_a_bearings_readings_get_two_axes_and_leave_the_third_alone(low, high, outliers):
    in_plane = np.array([[1.1, 0.05, 0], [0.05, 1.0025 / 1.1, 0], [0, 0, 1]])
    raw = measured(directions(1000, low, high), outliers=outliers, soft_iron=in_plane)
    fit = fit_magnetometer(raw)
    assert fit.model == "two-axis"
    assert "planar" in fit.warnings[0]
    assert fit.offset_t == pytest.approx([*OFFSET_T[:2], 0], abs=0.005 * FIELD_T)
    assert fit.matrix @ in_plane == pytest.approx(np.eye(3), abs=0.01)
    assert fit.matrix[2].tolist() == [0, 0, 1]


def test_a_tilted_plane_is_corrected_within_itself():
    tilt = Rotation.from_euler("xy", [40, 25], degrees=True)
    fit = fit_magnetometer(measured(tilt.apply(directions(600, 0, 0)), soft_iron=np.eye(3)))
    normal = tilt.apply([0, 0, 1])
    in_plane = OFFSET_T - normal * (normal @ OFFSET_T)
    assert fit.offset_t == pytest.approx(in_plane, abs=0.01 * FIELD_T)
    assert fit.matrix == pytest.approx(np.eye(3), abs=0.01)
    assert "planar" in fit.warnings[0]


def test_two_rings_cannot_show_soft_iron_and_none_is_made_up():
    rings = np.vstack([directions(500, 0, 0), directions(500, 0, 0)[:, ::-1]])
    fit = fit_magnetometer(measured(rings))
    assert fit.matrix == pytest.approx(np.eye(3))
    assert "only the offset" in fit.warnings[0]


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (measured(directions(12)), "too few points: 12"),
        (measured(directions(5)).repeat(100, 0), "too few points differ"),
        (measured(directions(1).repeat(2000, 0)), "hardly turned"),
        (np.zeros((100, 3)), "hardly turned"),
        (measured(directions(500, 0, 0, turn=1.0)), "planar, .* too few directions"),
        (measured(directions(500, 0.9)), "too few directions"),
    ],
    ids=["12 points", "5 values", "at rest", "zeros", "an arc", "a small cap"],
)
def test_readings_that_cannot_calibrate_are_refused_by_name(raw, words):
    with pytest.raises(InputError, match=words):
        fit_magnetometer(raw)


@settings(max_examples=25)
@given(st.floats(-1, 0.9), st.floats(0, 2), st.floats(0.5, 6.28), st.floats(0.001, 0.05))
def test_a_fit_with_no_warning_is_right(low, height, turn, noise):
    raw = measured(directions(400, low, min(1, low + height), turn), noise, outliers=0.02)
    try:
        fit = fit_magnetometer(raw)
    except InputError:
        return
    if not fit.warnings:
        assert_recovered(fit, within=0.05)
