"""What a new user gets wrong first."""

import pytest
from support.commands import command

from cubesat_adcs.analysis.bags.reader import read_bag
from cubesat_adcs.errors import InputError


def test_a_scenario_without_its_ending_is_suggested(tmp_path):
    (tmp_path / "mine.yaml").write_text("duration_s: 5\n")
    with pytest.raises(InputError, match=r"Did you mean .*mine\.yaml\?"):
        command("simulate", tmp_path / "mine")


def test_a_folder_that_is_no_run_is_no_scenario(tmp_path):
    with pytest.raises(InputError, match=r"is a folder with no scenario\.yaml"):
        command("simulate", tmp_path)


def test_a_run_of_the_compiled_loop_has_no_bag(tmp_path):
    (tmp_path / "states.csv").write_text("t\n")
    with pytest.raises(InputError, match="`adcs run` records one"):
        read_bag(tmp_path, ["imu/mag"])


def test_time_options_that_a_fit_does_not_use_are_warned_of(tmp_path, caplog):
    with pytest.raises(InputError):
        command("calibrate", "mag", tmp_path / "absent.csv", "--rate-hz", 10)
    assert "only --tle needs times" in caplog.text


def test_the_short_help_and_the_version():
    assert "--out" in command("simulate", "-h")
    assert command("--version").startswith("cubesat_adcs")


def test_a_locale_without_greek_letters_gets_the_table(adcs, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    coils = ("--radius-m", "0.26", "--turns", "150", "--current-a", "2", "--swg", "14")
    assert "Resistance" in adcs("design", "helmholtz", *coils).stdout
