import importlib
import os
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from support.campaigns import quick_campaign, rows_of, table_of
from support.commands import command
from support.laws import TELLTALE, cross, write_law
from support.runs import summary_of

import cubesat_adcs as adcs
from cubesat_adcs.studies.campaign import local_workers

SHORT = {"duration_s": 5}
# It is `cross` only in a run that has this module to itself.
ONE_RUN_ONLY = """
    from helper import GAIN
    starts = []
    def law(sample):
        starts.extend([1] * (sample.time_s == sample.step_s))
        return GAIN * len(starts) * np.cross(sample.rate_body, sample.field_body)
"""


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def energies(folder, variants):
    rows = rows_of(Path(folder))
    assert [row["reason"] for row in rows] == [""] * len(rows)
    return [[row["energy_j"] for row in rows[first::variants]] for first in range(variants)]


def campaign(out, laws, runs=3, **options):
    options = {"settings": SHORT | {"detumble.gain": 100}, "jobs": 1, "report": False} | options
    return adcs.run_campaign("rig", runs, out, sweeps={"detumble.law": laws}, **options)


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_each_run_has_a_fresh_law(tmp_path, monkeypatch, start_method):
    monkeypatch.setattr(local_workers, "START_METHOD", start_method)
    write_law(tmp_path / "own/helper.py", "GAIN = 100\n")
    file, starts = write_law(tmp_path / "own/laws.py", ONE_RUN_ONLY), []

    def closure(sample):
        starts.extend([1] * (sample.time_s == sample.step_s))
        return len(starts) * cross(sample)

    campaign("out", ["cross", file, closure, lambda s: cross(s), lambda s: cross(s) / 2])
    built_in, *same, halved = energies("out", 5)
    assert same == [built_in] * 3
    assert halved != built_in
    assert rows_of(tmp_path / "out")[4]["detumble.law"].startswith("lambda 2 ")


def test_an_edit_changes_nothing_under_way_and_forbids_a_resume(tmp_path):
    helper = tmp_path / "helper.py"
    write_law(helper, "GAIN = 100\n")
    text = """
        def law(sample):
            import helper
            return helper.GAIN * np.cross(sample.rate_body, sample.field_body)
    """
    laws = ["cross", write_law(tmp_path / "own.py", text)]
    campaign("out", laws, 1)
    campaign("out", laws, go_on=lambda _: bool(write_law(helper, "GAIN = 50\n")))
    built_in, own = energies("out", 2)
    assert own == built_in
    table = table_of(tmp_path / "out")
    for runs in (3, 4):
        with pytest.raises(adcs.InputError, match=r"own\.py:law, or something .* has changed"):
            campaign("out", laws, runs)
    assert table_of(tmp_path / "out") == table


def test_a_python_law_resumes_only_while_it_is_the_same():
    def with_gain(gain):
        class Law:
            def __call__(self, sample):
                return gain * cross(sample)

        return Law

    campaign("out", [with_gain(1)], 1)
    assert campaign("out", [with_gain(1)], 2)["runs"] == 2
    with pytest.raises(adcs.InputError, match="has changed"):
        campaign("out", [with_gain(2)], 3)


def test_a_scripts_law_has_one_digest_in_every_process(tmp_path):
    text = """
        from cubesat_adcs import load_scenario
        from cubesat_adcs.laws.loading import own_laws
        from cubesat_adcs.laws.parcel import Parcels
        class Law:
            def __call__(self, sample):
                return np.ones(3) * (str(sample.time_s) in {"a", "b", "c", "d"})
        if __name__ == "__main__":
            print(Parcels(own_laws(load_scenario("rig", {"detumble.law": Law}))).digests)
    """
    law = write_law(tmp_path / "script.py", text, "Law")
    first, second = (
        subprocess.check_output(
            [sys.executable, "script.py"], env=os.environ | {"PYTHONHASHSEED": seed}, text=True
        )
        for seed in "12"
    )
    assert first == second
    assert law in first


def test_commands_repeat_runs_from_another_folder(tmp_path, monkeypatch):
    write_law(tmp_path / "my laws.py")
    choice = "dispersions.vary.detumble.law={choice: [bdot, my laws.py:law]}"
    quick_campaign(tmp_path / "chosen", 4, [choice])
    quick_campaign(tmp_path / "swept", 1, sweeps=["detumble.law=my laws.py:law"], report=True)
    assert len({row["detumble.law"] for row in rows_of(tmp_path / "chosen")}) == 2
    for folder in (tmp_path / "chosen", tmp_path / "swept"):
        monkeypatch.chdir(folder)
        lines = (folder / "commands.txt").read_text().splitlines()
        for row, line in zip(rows_of(folder), lines, strict=True):
            command(*shlex.split(line, comments=True)[1:], "--no-report", "--out", row["run"])
            assert summary_of(folder / row["run"])["energy_j"] == float(row["energy_j"])


def test_a_choice_in_a_file_needs_leave(tmp_path):
    write_law(tmp_path / "team/own.py", TELLTALE)
    vary = "dispersions: {vary: {detumble: {choice: [{law: bdot}, {law: own.py:law}]}}}"
    (tmp_path / "team/s.yaml").write_text(f"base: rig\nduration_s: 1\n{vary}\n")
    words = ("campaign", "team/s.yaml", "--runs", 4, "--no-report", "--out", "out")
    with pytest.raises(adcs.InputError, match=r"team/own\.py:law.*--allow-code"):
        command(*words)
    assert not list(tmp_path.rglob("*.ran"))
    command(*words, "--allow-code")
    assert {energy == "0.0" for energy in energies("out", 1)[0]} == {True, False}


def test_a_failed_law_is_a_failed_row(tmp_path):
    text = "import sys\ndef law(s):\n    sys.exit('no')\nnan = lambda s: [np.nan] * 3\n"
    law = write_law(tmp_path / "own.py", text)
    assert campaign("out", ["cross", law, "own.py:nan"], 2)["failed"] == 4
    _, left, nan = (row["reason"] for row in rows_of(tmp_path / "out")[:3])
    assert "own.py, line 4: it called sys.exit(no)" in left
    assert "own.py, line 5: it returned [nan" in nan


def test_a_law_that_cannot_be_pickled_goes_as_its_file_or_is_refused(tmp_path, monkeypatch):
    text = "import threading\nlock = threading.Lock()\ndef law(s): return [+lock.locked()] * 3\n"
    write_law(tmp_path / "lib/locked_law.py", text)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    assert campaign("out", [importlib.import_module("locked_law").law], 1)["failed"] == 0
    lock = threading.Lock()
    with pytest.raises(adcs.InputError, match="cannot be sent to the workers"):
        campaign("refused", [lambda _: np.zeros(3) * lock.locked()])
    assert not (tmp_path / "refused").exists()
