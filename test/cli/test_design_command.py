import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.runs import simulated, vectors
from typer.testing import CliRunner

from cubesat_adcs.cli.design import app
from cubesat_adcs.errors import InputError

HELMHOLTZ = "helmholtz --radius-m 0.26 --turns 150 --current-a 1.966 --swg 14"
CORE = "torquer --radius-mm 2.85 --length-mm 86 --permeability 1453 --dipole-am2 0.2"
ROD = f"{CORE} --turns 350 --awg 28"
AIR_COIL = "torquer --side-mm 80 --turns 200 --awg 30 --dipole-am2 0.1"
BEARING = "bearing --diameter-mm 180 --pressure-pa 137684 --grain-um 3.16069 --porosity 0.25"
COIL_SWEEP = "helmholtz --radius-m 0.26 --field-t 1e-3 --supply-v 12"
ROD_SWEEP = f"{CORE} --power-w 0.1 --supply-v 3.3"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def design(line):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.parametrize(
    ("line", "key", "value", "shown"),
    [
        (HELMHOLTZ, "field_t", 1.020e-3, "1.02 mT"),
        (ROD, "current_a", 0.253, "252.9 mA"),
        (AIR_COIL, "core_gain", 1, "Air coil"),
        (BEARING, "lift_n", 3504, "3504 N"),
        (COIL_SWEEP, "field_t", 1e-3, "Windings that fit"),
        (ROD_SWEEP, "dipole_am2", 0.2, "PWM steps"),
    ],
)
def test_each_design_is_a_table_json_and_a_page(line, key, value, shown):
    assert shown in design(line)
    assert json.loads(design(f"{line} --json --plot page.html"))[key] == approx(value, rel=1e-3)
    page = Path("page.html").read_text()
    assert shown in page and 'class="plot"' in page


def test_a_sweep_lists_the_best_of_each_gauge_and_leads_with_the_first():
    result = json.loads(design(f"{COIL_SWEEP} --json --top 4"))
    assert len({each["wire"] for each in result["designs"]}) == 4 < result["fitting"]
    assert result["designs"][0].items() <= result.items()
    one_gauge = json.loads(design(f"{COIL_SWEEP} --json --top 4 --swg 14"))["designs"]
    assert [each["wire"] for each in one_gauge] == ["14 SWG"] * 4


@pytest.mark.parametrize("line", [AIR_COIL, f"{ROD_SWEEP} --min-pwm-steps 200"])
def test_the_written_section_runs_as_it_is_with_the_designs_current_and_power(line):
    rod = json.loads(design(f"{line} --json --out rods.yaml"))
    rows = simulated("rods.yaml", "duration_s=30", "detumble.law=unit", "detumble.gain=10")
    currents = vectors(rows, "i")
    assert np.abs(currents).max() == approx(rod["current_a"], rel=0.006)
    shares = ((currents / rod["current_a"]) ** 2).sum(axis=1)
    assert rows["power"].to_numpy() == approx(shares * rod["power_w"])


@pytest.mark.parametrize(
    "options", ["--out mine.html --plot new.html", "--out new --plot mine.html"]
)
def test_no_file_is_overwritten_and_a_refusal_writes_nothing(options, tmp_path):
    Path("mine.html").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        design(f"{ROD} {options}")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (f"{ROD} --plot rod.png", "--plot"),
        (f"{ROD} --max-mass-kg 1", "--max-mass-kg belongs to a sweep"),
        (f"{ROD} --supply-v 500 --out rods.yaml", "--out.*supply_v"),
        (CORE, "--turns"),
        ("helmholtz --radius-m 0.26 --field-t 1e-3", "--supply-v"),
    ],
)
def test_options_that_do_not_go_together_are_refused(line, named):
    with pytest.raises(InputError, match=named):
        design(line)


def test_a_stubby_rod_is_one_message_and_status_2(adcs):
    done = adcs("design", *ROD.replace("86", "12").split(), status=2)
    assert done.stderr.startswith("error: --length-mm 12 is too stubby")
    assert done.stderr.count("\n") == 1
