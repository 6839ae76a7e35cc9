import re
from datetime import UTC, datetime

import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.errors import InputError
from cubesat_adcs.scenario.load import BUNDLED, load_scenario, scenario_text, with_values

# The example in the documentation of the sgp4 package: the ISS in December 2019.
LINE1 = "1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991"
LINE2 = "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482"
CLEAN = """\
# 10 °/s, 2 µT
duration_s: 600.0
orbit:
  epoch: 2025-03-20T12:06:53Z
magnetometer: {noise_t: 1.0e-5}
detumble: {law: cross}
"""
LAUGHS = "a0: &a0 [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"a{n}: &a{n} [{','.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.fixture
def load(tmp_path):
    def from_content(content, *settings):
        path = tmp_path / "scenario.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(path, settings)

    return from_content


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("1.0e-5", "1e-5"),
        CLEAN.replace("600.0", "600"),
        CLEAN.replace("600.0", "0600"),
        CLEAN.replace("600.0", "6E2"),
        CLEAN.replace("cross", "Cross"),
        CLEAN.replace("12:06:53Z", "17:36:53+05:30"),
        CLEAN.replace("T12:06:53Z", " 07:06:53 -05:00"),
        CLEAN.replace("53Z", "53"),
        CLEAN.replace("53Z", "53 UTC"),
        CLEAN.replace(": ", ":\xa0"),
        f"---\n{CLEAN}gyro:\n",
    ],
    ids=lambda _: "",
)
def test_a_file_as_people_save_it_gives_the_clean_result(load, content):
    assert scenario_text(load(content)) == scenario_text(load(CLEAN))
    assert load(content).magnetometer.noise_t == 1e-5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("orbit: {altitude: 400}", "orbit.altitude is not a key. Did you mean orbit.altitude_km?"),
        ("detumbel: {law: bdot}", "detumbel is not a key. Did you mean detumble?"),
        ("law: bdot", "Did you mean detumble.law?"),
        ("detumble.law: bdot", "In a file, put law under detumble"),
        ("gyro: {calibration.bias_rad_s: [0, 0, 0]}", "put bias_rad_s under gyro.calibration"),
        ("torquers: {supply_v: 5, pwm_bits: 3}", "smallest duty, 1/7, is already over"),
        ("seed: 1\nseed: 2", "seed is repeated, on lines 1 and 2"),
        ("gyro: {noise_rad_s: 1, noise_rad_s: 2}", "gyro.noise_rad_s is repeated"),
        ("step_s: .nan", "step_s should be"),
        ("orbit: {raan_deg: NaN}", "orbit.raan_deg should be a finite number"),
        ("spacecraft: {rate_deg_s: [1, .inf, 3]}", "spacecraft.rate_deg_s should be a finite"),
        ("spacecraft: {rate_deg_s: [1, 2]}", "spacecraft.rate_deg_s should be a list of 3"),
        ("spacecraft: {inertia_kg_m2: [1, .nan, 1]}", "spacecraft.inertia_kg_m2 should be finite"),
        ("spacecraft: {inertia_kg_m2: [1, 1, 3]}", "spacecraft.inertia_kg_m2 fits no real body"),
        ("spacecraft: {inertia_kg_m2: [1, 1, -1]}", "spacecraft.inertia_kg_m2 should have pos"),
        ("spacecraft: {inertia_kg_m2: [[1,2,0],[2,1,0],[0,0,1]]}", "inertia_kg_m2 should have pos"),
        ("spacecraft: {inertia_kg_m2: [[1,.1,0],[0,1,0],[0,0,1]]}", "inertia_kg_m2 should be symm"),
        (
            "spacecraft: {attitude_xyzw: [0, 0, 0, 0]}",
            "spacecraft.attitude_xyzw should not be zero",
        ),
        ("spacecraft: {attitude_xyzw: [0,0,0,1], attitude_rpy_deg: [1,2,3]}", "gives both"),
        ("orbit: {altitude_km: -5}", "orbit.altitude_km -5"),
        ("orbit: {eccentricity: 0.2}", "orbit.eccentricity 0.2 puts the perigee at -874 km"),
        ("orbit: {epoch: 2031-01-01}", "orbit.epoch 2031-01-01 is outside the years of IGRF-14"),
        ("orbit: {epoch: 1899-01-01}", "orbit.epoch 1899-01-01 is outside"),
        ("orbit: {epoch: 2029-12-31T23:00}", "duration_s 11350 from orbit.epoch 2029-12-31 runs"),
        ("orbit: {epoch: 03/04/2025}", "orbit.epoch should be a date and time such as"),
        (
            f"orbit: {{tle: ['{LINE1}', '{LINE2[:-1]}3']}}",
            "orbit.tle: TLE line 2 has a bad checksum",
        ),
        (f"orbit: {{tle: ['{LINE1}', '{LINE2}'], raan_deg: 3}}", "gives both a tle and raan_deg"),
        ("orbit: {tle: missing.tle}", "orbit.tle: "),
        ("gyro: {calibration: missing.yaml}", "gyro.calibration: "),
        ("detumble: {law: pid}", "detumble.law should be"),
        ("detumble:\n  law:\n", "not empty"),
        ("pointing: {target: moon}", "pointing.target should be"),
        ("step_s: 0,1", "step_s should be a number, with a point for the decimals"),
        ("step_s: yes", "step_s should be a number"),
        ("seed: 1.5", "seed should be a whole number"),
        ("gyro: 3", "gyro should hold keys and values"),
        ("version: 2", "version should be 1"),
        ("base: moon", "base should be one of"),
        ("- a\n- b", "should hold keys and values"),
        ("gyro:\n\tnoise_rad_s: 1", "line 2: not valid YAML: a tab"),
        ("a: &a [*a]", "contains itself"),
        (LAUGHS, "past the limit of 1 MB"),
        ("#" * 1_000_001, "larger than the limit of 1 MB"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not a YAML text file"),
    ],
    ids=lambda _: "",
)
def test_bad_input_gets_one_line_that_names_the_key(load, content, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        load(content)
    assert "\n" not in str(refusal.value)


def test_settings_change_single_values_of_a_base(load):
    scenario = load("base: flight\ngyro: {noise_rad_s: 0.01}", "pointing.target=[1, 0, 0]")
    assert scenario.gyro.noise_rad_s == 0.01
    assert scenario.gyro.bias_rad_s == load_scenario("flight").gyro.bias_rad_s != (0, 0, 0)
    assert scenario.pointing.target == (1, 0, 0)
    with pytest.raises(InputError, match=re.escape("section.key=VALUE")):
        load("", "seed")


def test_roll_pitch_and_yaw_replace_a_quaternion(load):
    craft = load("spacecraft: {attitude_xyzw: [2,0,0,0]}", "spacecraft.attitude_rpy_deg=[10,20,30]")
    expected = Rotation.from_euler("ZYX", [30, 20, 10], degrees=True).as_quat()
    assert craft.spacecraft.attitude_xyzw == pytest.approx(expected)


@pytest.mark.parametrize(
    "content",
    [
        f"orbit:\n  tle:\n    - {LINE1}\n    - {LINE2}",
        f"orbit:\n  tle: |\n    ISS\n    {LINE1}\n    {LINE2}",
        f"orbit:\n  tle:\n    {LINE1}\n    {LINE2}",
        "orbit: {tle: iss.txt}",
        "tle: iss.txt",
    ],
)
def test_a_tle_starts_at_its_own_epoch(load, tmp_path, caplog, content):
    (tmp_path / "iss.txt").write_text(f"ISS (ZARYA)\r\n{LINE1}  \r\n{LINE2}\r\n", "utf-8-sig")
    orbit = load(content).orbit
    assert orbit.tle == (LINE1, LINE2)
    assert orbit.epoch.replace(microsecond=0) == datetime(2019, 12, 9, 16, 38, 29, tzinfo=UTC)
    assert not caplog.records


def test_an_empty_file_warns(load, caplog):
    assert load("") == load_scenario("reference")
    assert "is empty" in caplog.text


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("{duration_s: 1000, log_period_s: 600}", "the last row is at t = 600 s of 1000"),
        ("duration_s: 0.05", "the last row is at t = 0 s of 0.05"),
        ("log_period_s: 0.25", "rows come every 0.2 s"),
        ("log_period_s: 60", None),
    ],
)
def test_rows_that_miss_the_end_or_the_period_warn(load, caplog, content, warning):
    load(content)
    assert warning in caplog.text if warning else not caplog.records


def test_a_stale_tle_warns(load, caplog):
    scenario = load(f"orbit: {{tle: ['{LINE1}', '{LINE2}'], epoch: 2020-03-01}}")
    assert scenario.orbit.epoch == datetime(2020, 3, 1, tzinfo=UTC)
    assert "orbit.tle is stale" in caplog.text


def test_a_calibration_file_is_found_beside_the_scenario_and_copied_in(load, tmp_path):
    calibration = tmp_path / "gyro.yaml"
    calibration.write_text("version: 1\ngyro: {bias_rad_s: [0.1, 0, 0]}")
    text = scenario_text(load("gyro: {calibration: gyro.yaml}"))
    calibration.write_text("version: 2\ngyro: {}")
    assert load(text).gyro.calibration.bias_rad_s == (0.1, 0, 0)
    with pytest.raises(InputError, match="has version 2"):
        load("gyro: {calibration: gyro.yaml}")


@pytest.mark.parametrize("name", BUNDLED)
@pytest.mark.parametrize(
    "values",
    [
        {},
        {"orbit.tle": [LINE1, LINE2], "orbit.epoch": "2019-12-10"},
        {"spacecraft.attitude_rpy_deg": [0, 0, 7]},
    ],
)
def test_a_written_scenario_loads_as_it_was(load, name, values):
    scenario = with_values(load_scenario(name), values)
    assert load(scenario_text(scenario)).model_dump() == scenario.model_dump()
