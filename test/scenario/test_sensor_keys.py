import pytest

from cubesat_adcs.errors import InputError
from cubesat_adcs.scenario.load import load_scenario, scenario_text


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (
            "gyro.address=68",
            "MPU-6050 should be 0x68 or 0x69, not 68. Write 0x68",
        ),
        ("gyro.address=0xZ", "gyro.address should be"),
        ("gyro.range_deg_s=300", "250, 500, 1000 or 2000"),
        ("magnetometer={chip: hmc5883l, address: 0x0D}", "HMC5883L should be 0x1E, not 0x0D"),
        ("magnetometer.address=1C", "Write 0x1C"),
        ("magnetometer.chip=qmc5883p", "'lis3mdl'"),
        ("sun_sensor.addresses=[0x48, 0x48]", "two ADS1115s"),
        ("sun_sensor.addresses=[0x48, 0x40]", "sun_sensor.addresses of the ADS1115"),
        ("sun_sensor.addresses=[0x48]", "two ADS1115s"),
        ("sun_sensor.calibration.dark_v=2", "above dark_v"),
        ("sun_sensor.calibration.full_sun_v=3.3", "under 3.2 V"),
        ("sun_sensor.calibration.full_sun_v=[1, 2, 3]", "list of 6"),
    ],
)
def test_a_bad_key_is_named(setting, words):
    with pytest.raises(InputError) as caught:
        load_scenario("rig", [setting])
    assert words in str(caught.value)


def test_numbers_may_be_quoted():
    gyro = load_scenario("rig", ["gyro={address: '0x69', range_deg_s: '500'}"]).gyro
    assert (gyro.address, gyro.range_deg_s) == (0x69, 500)


def test_slit_sensors_need_one_address_and_four_voltages():
    section = "sun_sensor={kind: slits, addresses: [0x4A], calibration: {full_sun_v: [1, 2, 1, 2]}}"
    sensor = load_scenario("rig", [section]).sun_sensor
    assert (sensor.adc_addresses, sensor.calibration.full_sun_v[:4]) == ((0x4A,), (1, 2, 1, 2))
    with pytest.raises(InputError, match="six"):
        load_scenario("rig", [section, "sun_sensor={kind: cells, addresses: [0x48, 0x49]}"])


def test_the_sun_cells_calibration_may_be_a_file_and_is_kept_in_the_scenario(tmp_path):
    cells = tmp_path / "cells.yaml"
    cells.write_text("version: '1'\nsun_sensor: {dark_v: 0.1, full_sun_v: [1, 2, 1, 2, 1, 3]}\n")
    scenario = load_scenario("rig", [f"sun_sensor.calibration={cells}"])
    assert scenario.sun_sensor.calibration.full_sun_v == (1, 2, 1, 2, 1, 3)
    (tmp_path / "copy.yaml").write_text(scenario_text(scenario))
    assert load_scenario(str(tmp_path / "copy.yaml")).sun_sensor == scenario.sun_sensor
