"""`import cubesat_adcs as adcs`, its pages of the manual, and the example notebook."""

import datetime
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support.bags import START_NS, sensor_message, write_foreign_bag
from support.laws import EXAMPLES
from support.manual import run_python
from support.pages import PageFile
from support.runs import summary_of

import cubesat_adcs as adcs
from cubesat_adcs.analysis.report.run_report import write_report

SHORT = {"duration_s": 20}


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_import_loads_nothing_heavy_and_a_law_needs_no_numba():
    script = """if True:
        import sys, cubesat_adcs as adcs
        assert not {"numpy", "pydantic", "yaml"} & set(sys.modules)
        import cubesat_adcs.laws.calling, cubesat_adcs.laws.parcel
        adcs.Sample, adcs.load_scenario("rig"), adcs.open_run
        assert not {"numba", "plotly", "rclpy"} & set(sys.modules)
        assert all(getattr(adcs, name) and name in dir(adcs) for name in adcs.__all__)
        assert not hasattr(adcs, "simulat")
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("name", "duration_s"), [("flight", 4000), ("rig", 20)])
def test_the_states_are_those_of_the_file_to_the_bit(name, duration_s):
    changes = {"duration_s": duration_s}
    unwritten = adcs.simulate(name, changes)
    assert not list(Path().iterdir())
    written, opened = adcs.simulate(name, changes, out="a/run"), adcs.open_run("a/run")
    cells = pd.read_csv("a/run/states.csv", dtype=str)
    numbers = cells.drop(columns="mode").map(float, na_action="ignore").astype(float)
    for run in (unwritten, written, opened):
        assert list(run.states) == list(cells)
        assert run.states.dtypes.equals(pd.read_csv("a/run/states.csv").dtypes)
        assert_frame_equal(run.states[list(numbers)].astype(float), numbers, check_exact=True)
        assert list(run.states["mode"]) == list(cells["mode"])
        assert run.summary == summary_of(Path("a/run"))
    assert opened.scenario == unwritten.scenario
    assert (unwritten.path, written.path, opened.path) == (None, Path("a/run"), Path("a/run"))


def test_a_report_needs_no_folder_and_ignores_edits_to_the_frame():
    run = adcs.simulate("reference", SHORT)
    run.states["wx"] *= 1000
    adcs.simulate("reference", SHORT, out="reference")
    write_report(["reference"], "expected.html")
    for page in (run.report("a.html"), adcs.open_run("reference").report("pages/b.html")):
        assert PageFile(page).body == PageFile(Path("expected.html")).body
    with pytest.raises(adcs.InputError, match="already exists"):
        run.report("a.html")
    assert "Second try" in PageFile(run.report("a.html", "Second try", overwrite=True)).body
    assert {path.name for path in Path().glob("*.*")} == {"a.html", "expected.html"}


def test_a_run_with_no_summary_does_not_claim_to_be_complete(caplog):
    whole = adcs.simulate("reference", SHORT, out="run")
    Path("run/summary.json").unlink()
    lines = Path("run/states.csv").read_text().splitlines(keepends=True)
    Path("run/states.csv").write_text("".join(lines[:11]) + lines[11][:50])
    run = adcs.open_run("run")
    assert_frame_equal(run.states, whole.states[:10], check_exact=True)
    assert list(run.summary) == list(whole.summary)
    assert (run.summary["completed"], run.summary["duration_s"]) == (None, 9)
    assert "cut short" in caplog.text


def test_a_bag_opens_as_a_run():
    stamps = [START_NS + step * 10**8 for step in range(30)]
    messages = [("/imu/data_raw", ns, sensor_message("Imu", ns, (0, 0, 0.1))) for ns in stamps]
    run = adcs.open_run(write_foreign_bag(Path("theirs"), messages))
    assert run.scenario is None
    assert list(run.states) == list(adcs.simulate("rig", SHORT).states)
    assert run.states["est_wz"].tolist() == [0.1] * 30
    assert run.states[["wz", "mode", "sunlit"]].isna().all(axis=None)
    assert run.summary["final_rate_deg_s"] == pytest.approx(np.degrees(0.1))
    assert "Final rate" in PageFile(run.report("bag.html")).tiles


def test_every_way_to_give_a_scenario_agrees():
    Path("gyro.yaml").write_text("gyro: {bias_rad_s: [0.5, 0, 0]}")
    settings = [
        "seed=3",
        "spacecraft.rate_deg_s=[1, 2, 3]",
        "spacecraft.inertia_kg_m2=[[0.25, 0, 0], [0, 0.25, 0], [0, 0, 0.25]]",
        "orbit={epoch: 2024-05-06, altitude_km: 420}",
        "environment.j2=false",
        "gyro.calibration=gyro.yaml",
        "dispersions.vary.orbit.altitude_km={percent: 5}",
    ]
    changes = {
        "seed": np.int64(3),
        "spacecraft": {"rate_deg_s": (np.float32(1), 2, 3.0)},
        "spacecraft.inertia_kg_m2": np.eye(3) / 4,
        "orbit.epoch": np.datetime64("2024-05-06"),
        "orbit": {"altitude_km": np.array(420.0)},
        "environment.j2": np.False_,
        "gyro.calibration": Path("gyro.yaml"),
        "dispersions": {"vary": {"orbit.altitude_km": {"percent": 5}}},
    }
    expected, flight = adcs.load_scenario("flight", settings), adcs.load_scenario("flight")
    Path("mine.yaml").write_text("base: flight")
    for source in ("flight", "mine.yaml", Path("mine.yaml"), {"base": "flight"}, flight):
        assert adcs.load_scenario(source, changes) == expected
    assert adcs.load_scenario({"base": "flight"} | changes) == expected
    other = {"orbit.epoch": datetime.datetime(2024, 5, 6), "spacecraft": expected.spacecraft}
    del changes["spacecraft.inertia_kg_m2"]
    assert adcs.load_scenario("flight", changes | other) == expected
    assert changes["orbit"].keys() == {"altitude_km"}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"orbit.altitude": 420}, "Did you mean orbit.altitude_km"),
        ({"seed": 1, "orbit.altitude_km": 1, "orbit": {"altitude_km": 2}}, "given twice"),
        ({3: 4}, "key should be a string"),
        ({"duration_s": np.nan}, "duration_s"),
        ({"duration_s": print}, "duration_s should be a number"),
        ({"spacecraft.rate_deg_s": np.zeros(4)}, "a list of 3"),
        ("duration_s=3", "Put it in a list"),
    ],
)
def test_a_bad_change_is_named(changes, said):
    with pytest.raises(adcs.InputError, match=said):
        adcs.simulate("reference", changes)


def test_the_python_page():
    found = run_python("python.md")
    assert found["stored"].states.equals(found["run"].states)
    assert found["mine"].summary["detumble_time_s"] < 4000
    assert found["summary"] == summary_of(Path("runs/long"))
    assert "Detumble time" in PageFile(Path("flight.html")).tiles


def test_the_estimators_example_finds_the_attitude():
    attitude = run_python("estimator.md", "From Python")["estimate"].attitude
    assert np.abs(attitude) == pytest.approx([0, 0, 0, 1], abs=0.01)


def test_the_pointing_example_turns_towards_the_target():
    found = run_python("pointing.md", "From Python")
    torque = np.cross(found["dipole"], found["readings"].field_body)
    nadir = -found["table"].rows[1, :3]
    assert torque @ np.cross(found["config"].axis_body, nadir) > 0


def test_the_campaigns_example():
    summary = run_python("campaigns.md", "From Python")["summary"]
    assert (summary["runs"], summary["failed"], len(summary["variants"])) == (20, 0, 2)


def test_the_viewing_example():
    for name in "ab":
        adcs.simulate("rig", SHORT, out=f"runs/{name}")
    assert run_python("viewing.md", "From Python")["warnings"] == []
    assert {path.name for path in Path().glob("*.*")} == {"both.html", "a.xlsx"}


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(EXAMPLES / "first_steps.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells), "store it without outputs"
    check = "assert [bool(each.summary['detumble_time_s']) for each in runs.values()] == [True] * 3"
    notebook.cells.append(nbformat.v4.new_code_cell(check))
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    outputs = [output for cell in cells for output in cell.outputs]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert "law root_law" in PageFile(tmp_path / "root_law.html").body
