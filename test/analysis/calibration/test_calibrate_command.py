"""The known answers of real logs, worked out again from the files that the command writes."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import ppigrf
import pytest
import yaml
from sgp4.api import Satrec
from sgp4.io import fix_checksum
from sgp4.propagation import gstime
from support.commands import command

from cubesat_adcs.errors import InputError


def calibrate(tmp_path, *arguments, name="out.yaml"):
    said = command("calibrate", *arguments, "--out", tmp_path / name)
    return said, yaml.safe_load((tmp_path / name).read_text())


def corrected_t(saved, raw_t):
    values = saved["magnetometer"]
    return np.linalg.norm((raw_t - values["offset_t"]) @ np.transpose(values["matrix"]), axis=1)


def test_the_qmc5883l_log(shared_data, tmp_path):
    path = shared_data("noisy_raw_data.csv")
    said, saved = calibrate(tmp_path, "mag", path, "--unit", "1/3000 G")
    sizes = corrected_t(saved, np.loadtxt(path, delimiter=",", skiprows=3) / 3e7)
    assert sizes.std() / sizes.mean() <= 0.063
    centre = np.array(saved["magnetometer"]["offset_t"]) * 3e7
    assert centre == pytest.approx([6155, 255, 3446], abs=5)
    assert f"9.05% before, {sizes.std() / sizes.mean():.2%} after" in said
    assert "Coverage: 99%" in said
    assert "Spread after" in (tmp_path / "out.html").read_text()


def igrf_strength_t(lines, unix_s):
    """With sgp4 and ppigrf alone."""
    julian = unix_s / 86400 + 2440587.5
    _, teme_km, _ = Satrec.twoline2rv(*lines).sgp4_array(julian, np.zeros_like(julian))
    radius = np.linalg.norm(teme_km, axis=1)
    longitude = np.arctan2(teme_km[:, 1], teme_km[:, 0]) - np.array([gstime(j) for j in julian])
    colatitude = np.degrees(np.arccos(teme_km[:, 2] / radius))
    date = datetime.fromtimestamp(unix_s[0], UTC).replace(tzinfo=None)
    field_nt = ppigrf.igrf_gc(radius, colatitude, np.degrees(longitude), date)
    return np.linalg.norm(field_nt, axis=0)[0] * 1e-9


def test_the_suchai_pass_takes_the_nearest_of_a_history_of_element_sets(shared_data, tmp_path):
    path, lines = shared_data("gyros-S3-040923.xlsx"), shared_data("suchai3.tle").read_text()
    right = lines.splitlines()[1:]
    wrong = [
        [fix_checksum(right[0].replace("23247.7", day)), right[1]] for day in ("23240.2", "23255.4")
    ]
    (tmp_path / "history.tle").write_text("\n".join([*wrong[0], *right, *wrong[1]]))
    said, saved = calibrate(
        tmp_path, "mag", path, "--unit", "mG", "--tle", tmp_path / "history.tle"
    )
    table = pd.read_excel(path).dropna()
    times_s = table.timestamp.to_numpy()
    knots_s = np.arange(times_s.min(), times_s.max() + 10, 10)
    model_t = np.interp(times_s, knots_s, igrf_strength_t(right, knots_s))
    ratios = corrected_t(saved, table[["mag_x", "mag_y", "mag_z"]].to_numpy() * 1e-7) / model_t
    assert ratios.std() / ratios.mean() <= 0.065
    assert ratios.mean() == pytest.approx(1, abs=0.01)
    offset_mg = np.array(saved["magnetometer"]["offset_t"]) * 1e7
    assert offset_mg == pytest.approx([1009, -304, -289], abs=3)
    assert "34.7" in said
    assert "51 empty" in said


def test_the_still_mpu6050(shared_data, tmp_path):
    path = shared_data("imu_static_test.csv")
    _, saved = calibrate(tmp_path, "gyro", path, "--unit", "1/131 deg/s")
    assert np.degrees(saved["gyro"]["bias_rad_s"]) == pytest.approx([-3.27, 1.12, -0.5], abs=0.02)
    assert np.degrees(saved["gyro"]["noise_rad_s"]) == pytest.approx(
        [0.075, 0.112, 0.094], abs=1e-3
    )


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("meas_for_mag_calib.csv", ["mag", "--unit", "uT"], "unit length"),
        ("noisy_raw_data.csv", ["mag"], "what unit"),
        ("noisy_raw_data.csv", ["mag", "--unit", "T"], "check --unit"),
        ("noisy_raw_data.csv", ["mag", "--unit", "mG", "--rows", "1:9"], "too few points: 9"),
        ("gyros-S3-040923.xlsx", ["gyro", "--columns", "acc", "--unit", "dps"], "not still"),
    ],
)
def test_real_logs_that_cannot_calibrate_leave_no_file(
    shared_data, tmp_path, name, arguments, words
):
    with pytest.raises(InputError, match=words):
        calibrate(tmp_path, *arguments, shared_data(name))
    assert not list(tmp_path.iterdir())


@pytest.fixture
def bench_log(tmp_path):
    points = np.random.default_rng(0).normal(size=(200, 3))
    np.savetxt(tmp_path / "log.txt", 40 * points / np.linalg.norm(points, axis=1)[:, None] + 7)
    return tmp_path / "log.txt"


def test_a_known_field_sets_the_gain_and_no_file_is_overwritten(bench_log, tmp_path):
    _, saved = calibrate(tmp_path, "mag", bench_log, "--unit", "uT", "--field-ut", 50)
    assert np.array(saved["magnetometer"]["matrix"]) == pytest.approx(1.25 * np.eye(3), abs=1e-6)
    for name in ("out.yaml", "out.yml"):  # the second would take the first one's plot
        with pytest.raises(InputError, match="never overwritten"):
            calibrate(tmp_path, "mag", bench_log, "--unit", "uT", name=name)


def test_an_orbit_needs_dates_near_its_own(bench_log, tmp_path, shared_data):
    arguments = ("mag", bench_log, "--unit", "uT", "--tle", shared_data("suchai3.tle"))
    with pytest.raises(InputError, match="needs each reading's date"):
        calibrate(tmp_path, *arguments, "--rate-hz", 1)
    with pytest.raises(InputError, match="days from the nearest element set"):
        calibrate(tmp_path, *arguments, "--rate-hz", 1, "--start", "2025-01-01")
