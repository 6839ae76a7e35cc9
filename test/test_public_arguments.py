"""Every public function in docs/conventions.md takes any path, and refuses bad input by name."""

import importlib
import inspect
import os
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support.bags import START_NS, sensor_message, write_foreign_bag
from support.bench import Bench, emulator
from support.coils import all_low
from support.manual import DOCS

import cubesat_adcs as adcs
from cubesat_adcs import InputError
from cubesat_adcs.hardware.coils.holder import Coils
from cubesat_adcs.hardware.emulated.link import Link
from cubesat_adcs.scenario.flight_config import rod_config, vehicle

RIG = adcs.load_scenario("rig", {"duration_s": 1})
ROD = {"radius_mm": 2.85, "length_mm": 86, "material": "430fr", "dipole_am2": 0.2, "awg": 28}
BEARING = {"diameter_mm": 150, "pressure_pa": 2000, "grain_um": 5, "porosity": 0.2}
PAIR = {"radius_m": 0.15, "field_t": 1e-3, "swg": 18}

# Arguments that work. Each Path is an input under `stored`, or else an output.
CALLS = {
    "simulate": {"scenario": Path("run"), "out": Path("new")},
    "open_run": {"path": Path("run")},
    "load_scenario": {"source": Path("run/scenario.yaml")},
    "simulate_run": {"scenario": RIG, "out": Path("new")},
    "run_campaign": {"source": Path("run"), "runs": 1, "out": Path("new"), "report": False},
    "read_bag": {"path": Path("bag"), "topics": ["imu/mag"]},
    "write_report": {"sources": [Path("run")], "out": Path("new")},
    "write_workbook": {"run_folder": Path("run"), "out": Path("new")},
    "size_torquer": ROD | {"turns": 350},
    "sweep_torquer": ROD | {"turns": 350, "power_w": 1},
    "size_helmholtz": PAIR | {"turns": 100},
    "sweep_helmholtz": PAIR | {"supply_v": 24},
    "size_bearing": BEARING,
    "estimator_config": {"scenario": RIG},
    "vehicle": {"scenario": RIG},
    "ephemeris": {"scenario": RIG},
    "target": {"scenario": RIG},
    "rod_config": {"scenario": RIG},
    "pointing_config": {"scenario": RIG, "vehicle": vehicle(RIG), "rods": rod_config(RIG)},
    "Control": {"call": print},
}
# These would open devices, so they are only ever called here with something wrong.
DEVICES = {
    "Coils": {"scenario": RIG, "bus": "emulated:never-started"},
    "Link": {"spec": "emulated:never-started", "wait_s": 0},
    "start_emulator": {"scenario": RIG, "spec": "emulated:never-started"},
}
FLIGHT_CODE = {"mekf_step", "initial_mekf_state", "pointing_step", "initial_pointing_state"}
TYPES = {"Run", "Scenario", "Sample", "Bag", "Series", "InputError", "RunError", "LawError"}
WITH_PATHS = [name for name, given in CALLS.items() if "Path" in str(given)]


def public_names():
    text = (DOCS / "conventions.md").read_text(encoding="utf-8")
    table = text.partition("## The Python interface")[2].partition("###")[0]
    for module, names in re.findall(
        r"^\| (?:`([\w.]+)`|The package itself) \| (.*?) \|", table, re.M
    ):
        home = importlib.import_module(f"cubesat_adcs.{module}".rstrip("."))
        yield from ((name, getattr(home, name)) for name in re.findall(r"\w+", names))


PUBLIC = dict(public_names())


class Elsewhere:
    """A path that is neither a Path nor a str."""

    def __init__(self, path):
        self.text = str(path)

    def __fspath__(self):
        return self.text


def with_paths(value, change):
    if isinstance(value, list):
        return [with_paths(item, change) for item in value]
    return change(value) if isinstance(value, Path) else value


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    adcs.simulate(RIG, out="run")
    message = sensor_message("MagneticField", START_NS, (1e-5, 0, 0))
    write_foreign_bag(Path("bag"), [("/imu/mag", START_NS, message)])


def test_every_public_name_is_tried_here():
    assert set(PUBLIC) == {*CALLS, *DEVICES, *FLIGHT_CODE, *TYPES}
    assert set(adcs.__all__) <= set(PUBLIC)


@pytest.mark.parametrize("name", WITH_PATHS)
@pytest.mark.parametrize("kind", [str, Elsewhere])
def test_any_path_will_do(stored, name, kind):
    given = {key: with_paths(value, kind) for key, value in CALLS[name].items()}
    assert PUBLIC[name](**given) is not None
    assert Path("new").exists() == ("out" in given)


@pytest.mark.parametrize("name", [*CALLS, *DEVICES])
def test_a_wrong_type_is_named(stored, name):
    function, good = PUBLIC[name], (CALLS | DEVICES)[name]
    parameters = inspect.signature(function).parameters
    keys = {key for key, each in parameters.items() if each.kind != each.VAR_KEYWORD} | set(good)
    for key in keys:
        wrong = [object(), b"bytes", [object()], 1j]
        if key in good and key not in ("out", "turns", "report") and key not in ROD | PAIR:
            wrong.append(None)
        if key in (
            "settings",
            "changes",
            "sweeps",
            "sources",
            "topics",
            "remaps",
            "window",
            "runs",
        ):
            wrong.append("a lone string")
        for value in wrong:
            with pytest.raises(InputError, match=key.replace("_", "[-_]")):
                function(**good | {key: value})
    with pytest.raises(InputError, match="misspelt"):
        function(**good, misspelt=1)
    assert not Path("new").exists()
    assert name in DEVICES or function(**good) is not None or name == "estimator_config"


@pytest.mark.parametrize("name", WITH_PATHS)
def test_a_bad_path_is_refused(stored, name):
    Path("file").write_text("text")
    Path("loop").symlink_to("loop")
    bad = ["", "a\0b", "x" * 300, "file/below", "file", "loop"]
    if os.geteuid() != 0:  # nothing is closed to root
        Path("closed").mkdir(0)
        Path("read-only").mkdir(0o500)
        bad += ["closed", "closed/below", "read-only/below"]
    for key, value in CALLS[name].items():
        for path in bad + ["absent/below"] * (key != "out") if "Path" in repr(value) else ():
            with pytest.raises(InputError):
                PUBLIC[name](**CALLS[name] | {key: with_paths(value, lambda _, to=path: to)})
    assert not Path("new").exists()


def test_numpy_numbers_and_any_iterable_will_do(stored):
    assert PUBLIC["size_torquer"](**ROD, turns=np.int32(350)).turns == 350
    assert PUBLIC["write_report"](Path().glob("run"), "a.html", window=np.array([0, 1])) == []
    with pytest.raises(InputError, match="--dipole-am2 should be from"):
        PUBLIC["size_torquer"](**ROD | {"dipole_am2": np.float32(-1)}, turns=350)
    with pytest.raises(InputError, match="a time and a later one"):
        PUBLIC["write_report"](["run"], "b.html", window=(2, 1))


def test_the_emulator_warns_of_another_kind_of_bus_and_refuses_a_wrong_type(caplog, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "229")  # which names the plain emulator
    with PUBLIC["start_emulator"](RIG, "rig"), closing(Link("rig")) as link:
        assert not PUBLIC["Control"](link).outputs().driving
    assert "'emulated:NAME', not 'rig'" in caplog.text
    with pytest.raises(InputError, match="address should be a whole number"):
        Bench().control.unplug("0x68")


def test_a_dipole_of_the_wrong_shape_switches_the_coils_off():
    scenario = adcs.load_scenario("rig", {"detumble.law": lambda _: (0, 0, 0)})
    with emulator(scenario) as (bus, control), Coils(scenario, bus) as coils:
        assert coils.drive(np.array([0.1, 0, 0])).duty[0] > 0
        with pytest.raises(InputError, match="dipole should be 3 values"):
            coils.drive((0.1, 0))
        assert all_low(control)
        with pytest.raises(InputError, match="no chip is emulated at 0x01"):
            control.unplug(np.uint8(1))
