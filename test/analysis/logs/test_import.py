import numpy as np
import pytest
from support.bags import foxglove_messages, stamps_of, xyz
from support.commands import command

from cubesat_adcs import topics
from cubesat_adcs.analysis.bags.reader import read_bag
from cubesat_adcs.errors import InputError

HEADER = "timestamp,mx (uT),my (uT),mz (uT),gx (deg/s),gy (deg/s),gz (deg/s)"


def imported(tmp_path, lines, *options):
    (tmp_path / "log.csv").write_text("\n".join(lines) + "\n")
    said = command("import", tmp_path / "log.csv", "--out", tmp_path / "bag", *options)
    return said, foxglove_messages(tmp_path / "bag")


def rows_at(seconds):
    return [f"{1700000000 + t},{t},20,-30,0,0,180" for t in seconds]


def test_readings_arrive_in_si_with_their_stamps_and_a_scenario_to_match(tmp_path):
    _, found = imported(tmp_path, [HEADER, *rows_at([0, 0.25, 0.5])], "--set", "seed=5")
    assert stamps_of(found["/imu/mag"]) == [1700000000 * 10**9 + n * 250_000_000 for n in range(3)]
    assert xyz(found["/imu/mag"][2].magnetic_field) == pytest.approx((0.5e-6, 20e-6, -30e-6))
    assert xyz(found["/imu/data_raw"][2].angular_velocity) == pytest.approx((0, 0, np.pi))
    scenario = read_bag(tmp_path / "bag", []).scenario
    assert (scenario.step_s, scenario.duration_s, scenario.seed) == (0.25, 0.5, 5)
    assert scenario.orbit.epoch.timestamp() == 1700000000


def test_an_outlying_time_costs_one_row_and_a_repeat_keeps_the_first(tmp_path):
    lines = [HEADER, *rows_at([0, 1, 900, 2, 3]), "1700000003,9,9,9,9,9,9", *rows_at([4, -50, 5])]
    said, found = imported(tmp_path, [*lines, "0,1,1,1,1,1,1"])
    assert [round(m.magnetic_field.x * 1e6) for m in found["/imu/mag"]] == [0, 1, 2, 3, 4, 5]
    assert "10 rows: kept 6, dropped 4" in said
    assert sorted(read_bag(tmp_path / "bag", []).notes["dropped"].values()) == [1, 1, 2]


def test_a_log_with_the_newest_row_first(tmp_path):
    said, found = imported(tmp_path, [HEADER, *rows_at([3, 2, 1])])
    assert [round(m.magnetic_field.x * 1e6) for m in found["/imu/mag"]] == [1, 2, 3]
    assert "turned round" in said


def test_sensors_at_their_own_rates_or_on_rows_of_their_own(tmp_path):
    lines = [f"{t / 10},,,,1,2,{t}" for t in range(20)]
    lines += [f"{t / 10},{t},2,30,,," for t in range(0, 20, 5)]
    _, found = imported(tmp_path, [HEADER, *sorted(lines)])
    assert (len(found["/imu/data_raw"]), len(found["/imu/mag"])) == (20, 4)
    assert read_bag(tmp_path / "bag", []).scenario.step_s == 0.5


def test_three_bare_columns_are_the_sensor_whose_unit_is_given(tmp_path):
    with pytest.raises(InputError, match="--mag-columns X,Y,Z or --gyro-columns"):
        imported(tmp_path, ["1,2,3"] * 3, "--rate-hz", 10)
    assert not (tmp_path / "bag").exists()
    _, found = imported(tmp_path, ["1,2,3"] * 3, "--rate-hz", 10, "--gyro-unit", "rad/s")
    assert xyz(found["/imu/data_raw"][0].angular_velocity) == (1, 2, 3)
    with pytest.raises(InputError, match="never overwritten"):
        imported(tmp_path, [HEADER, *rows_at([0, 1])])


def test_the_suchai_pass_imports_and_reports_with_its_bad_rows_counted(shared_data, tmp_path):
    said = command(
        *("import", shared_data("gyros-S3-040923.xlsx"), "--out", tmp_path / "bag"),
        *("--mag-unit", "mG", "--gyro-columns", "acc_x,acc_y,acc_z", "--gyro-unit", "deg/s"),
        *("--tle", shared_data("suchai3.tle")),
    )
    # pandas finds 51 rows of NaN, and 5326 different times in the others.
    assert "5,400 rows: kept 5,326, dropped 74 (51 empty" in said
    bag = read_bag(tmp_path / "bag", [topics.RAW.imu])
    rate = bag.series[topics.RAW.imu]
    assert (np.diff(rate.stamps_ns) > 0).all()
    assert np.degrees(np.linalg.norm(rate.vectors(), axis=1)).mean() == pytest.approx(57, abs=0.5)
    assert bag.scenario.orbit.tle[0].startswith("1 52191U")
    command("report", tmp_path / "bag", "--out", tmp_path / "report.html")
    assert "51 empty" in (tmp_path / "report.html").read_text()
