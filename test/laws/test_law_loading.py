"""How a law is named, found and stored, and that opening a file never runs one."""

import importlib
import re
import sys
from pathlib import Path

import pytest
import yaml
from support.commands import command
from support.laws import CROSS, TELLTALE, cross, dipoles, on_the_rig, write_law

import cubesat_adcs as adcs
from cubesat_adcs import InputError
from cubesat_adcs.laws.loading import load_laws, loaded_reference, require_loaded
from cubesat_adcs.scenario.law_reference import law_name
from cubesat_adcs.scenario.load import scenario_from_text, scenario_text, with_values

REFUSED = r"names the code .*own\.py:law.* --allow-code"
CONSTANT = "law = lambda sample: ({}, 0, 0)\n"


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def size_of(law, **options):
    return round(dipoles(on_the_rig(law, **options))[-1, 0], 2)


def stored_law(folder):
    return yaml.safe_load(Path(folder, "scenario.yaml").read_text("utf-8"))["detumble"]["law"]


def scenario_file(path, law):
    path.write_text(yaml.safe_dump({"base": "rig", "duration_s": 1, "detumble": {"law": law}}))
    return path


def test_a_file_that_names_a_law_needs_leave_every_time(tmp_path):
    law, ran = write_law(tmp_path / "own.py", TELLTALE), tmp_path / "own.py.ran"
    on_the_rig(law, out="run")
    ran.unlink()
    file = scenario_file(tmp_path / "theirs.yaml", "own.py:law")
    stored = adcs.open_run("run").scenario
    for source in (file, "run", stored, scenario_from_text(scenario_text(stored), "a bag")):
        with pytest.raises(InputError, match=REFUSED):
            adcs.simulate(source, {"seed": 1}, out="refused")
        with pytest.raises(InputError, match=REFUSED):
            adcs.run_campaign(source, 1, "refused")
    for words in (["simulate", file], ["campaign", "run"]):
        with pytest.raises(InputError, match=REFUSED):
            command(*words, "--set", "pointing.law=own.py:other", "--out", "refused")
    command("report", "run", "--xlsx")
    assert adcs.simulate(file, {"detumble.law": "bdot"}).summary["completed"]
    assert not ran.exists()
    assert not (tmp_path / "refused").exists()

    command("simulate", file, "--allow-code", "--no-report", "--out", "allowed")
    assert ran.exists()
    assert adcs.simulate("allowed", allow_code=True).summary["completed"]


def test_no_package_is_imported_to_validate_a_name(tmp_path, monkeypatch):
    write_law(tmp_path / "lib/theirs/__init__.py", TELLTALE)
    write_law(tmp_path / "lib/theirs/laws.py", TELLTALE)
    monkeypatch.syspath_prepend(tmp_path / "lib")
    scenario = adcs.load_scenario(scenario_file(tmp_path / "s.yaml", "theirs.laws:law"))
    with pytest.raises(InputError, match=r"names the code theirs\.laws:law"):
        load_laws(scenario)
    with pytest.raises(InputError, match="is not loaded"):
        require_loaded(scenario)
    assert not list(tmp_path.rglob("*.ran"))
    load_laws(scenario, ["detumble.law=theirs.laws:law"])
    assert len(list(tmp_path.rglob("*.ran"))) == 2


def test_a_call_that_names_a_law_is_leave_enough(tmp_path):
    write_law(tmp_path / "own.py", CONSTANT.format(0.1))
    given = {"base": "rig", "duration_s": 1, "detumble": {"law": "own.py:law"}}
    loaded = adcs.load_scenario("rig", ["detumble.law=own.py:law", "duration_s=1"])
    assert all(dipoles(adcs.simulate(source)).any() for source in (given, loaded))


def test_a_parameter_chooses_only_among_loaded_laws(tmp_path):
    law = write_law(tmp_path / "sub/mine.py", TELLTALE + "other = law\n")
    write_law(tmp_path / "unloaded.py", TELLTALE)
    (tmp_path / "link").symlink_to("sub")
    scenario = adcs.load_scenario("rig", {"detumble.law": law})
    load_laws(scenario)
    (tmp_path / "sub/mine.py.ran").unlink()
    for spelling in ("sub/mine.py", "./link/../link/mine.py", "mine.py", "sub.mine"):
        require_loaded(with_values(scenario, {"detumble.law": f"{spelling}:law"}))
        assert loaded_reference("detumble.law", f"{spelling}:law") == law
    for other in ("unloaded.py:law", "sub/mine.py:other", "os:getcwd"):
        with pytest.raises(InputError, match="is not loaded"):
            require_loaded(with_values(scenario, {"detumble.law": other}))
    assert not list(tmp_path.rglob("*.ran"))
    assert [law_name(each) for each in (scenario.detumble.law, "bdot")] == ["mine.py:law", "bdot"]


@pytest.mark.parametrize("name", ["My Laws/Law #2 [new].py", "é/v1.2-final.py", "random.py"])
def test_a_path_is_taken_as_typed_and_stored_to_work_from_anywhere(tmp_path, monkeypatch, name):
    write_law(tmp_path / name, "MyLaw = lambda sample: (0.1, 0, 0)\n")
    settings = [f"detumble.law={name}:MyLaw", "duration_s=1"]
    first = adcs.simulate("rig", settings, out="run")
    assert stored_law("run") == f"{tmp_path / name}:MyLaw"
    monkeypatch.chdir("run")
    assert adcs.simulate(".", allow_code=True).states.equals(first.states)
    assert dipoles(first).any()


def test_a_windows_drive_is_not_the_colon_before_the_name():
    law = adcs.load_scenario("rig", [r"detumble.law=C:\My Laws\Own.py:Law"]).detumble.law
    assert (law.home, law.name, law_name(law)) == (r"C:\My Laws\Own.py", "Law", "Own.py:Law")


@pytest.mark.parametrize("spelling", ["own.py:law", "own:law"])
def test_a_scenarios_law_lies_beside_the_scenario(tmp_path, spelling):
    write_law(tmp_path / "own.py", CONSTANT.format(0.05))
    write_law(tmp_path / "team/own.py", CONSTANT.format(0.1))
    run = adcs.simulate(scenario_file(tmp_path / "team/s.yaml", spelling), allow_code=True)
    assert dipoles(run)[-1, 0] == pytest.approx(0.1, abs=1e-3)


def test_neighbours_are_imported_afresh_and_apart(tmp_path):
    text = """
        from helper import SIZE
        def law(sample):
            import lib.late
            return (SIZE * lib.late.K, 0, 0)
    """
    path, sizes = list(sys.path), []
    for folder, size in (("a", 0.05), ("b", 0.07), ("a", 0.09)):
        write_law(tmp_path / folder / "helper.py", f"SIZE = {size}\n")
        write_law(tmp_path / folder / "lib/late.py", "K = 2\n")
        (tmp_path / folder / "numpy").mkdir(exist_ok=True)
        sizes.append(size_of(write_law(tmp_path / folder / "own.py", text)))
    assert sizes == [0.1, 0.14, 0.18]
    assert sys.path == path
    assert "helper" not in sys.modules


def test_a_law_in_a_package_has_its_relative_imports(tmp_path):
    write_law(tmp_path / "team/__init__.py", "")
    write_law(tmp_path / "team/gains.py", "A = B = 0.05\n")
    text = """
        import dataclasses
        from team.gains import A
        from . import gains

        @dataclasses.dataclass
        class law:
            size: "float" = A + gains.B
            def __call__(self, sample):
                return (self.size, 0, 0)
    """
    write_law(tmp_path / "team/laws.py", text)
    assert size_of("team.laws:law", out="run") == size_of("team/laws.py:law") == 0.1
    assert stored_law("run") == f"{tmp_path}/team/laws.py:law"


def test_an_installed_module_is_stored_by_its_name(tmp_path, monkeypatch):
    write_law(tmp_path / "site-packages/installed_laws.py", CROSS)
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    first = on_the_rig(importlib.import_module("installed_laws").law, out="run")
    assert stored_law("run") == "installed_laws:law"
    assert adcs.simulate("run", allow_code=True).states.equals(first.states)


def test_a_function_is_stored_by_its_file_or_said_not_to_be():
    first = on_the_rig(cross, out="named")
    assert stored_law("named") == f"{cross.__code__.co_filename}:cross"
    assert adcs.simulate("named", allow_code=True).states.equals(first.states)

    def local(sample):
        return cross(sample)

    assert adcs.simulate(on_the_rig(local, out="local").scenario).states.equals(first.states)
    assert stored_law("local") == "local (given in Python, and not stored)"
    with pytest.raises(InputError, match="local, which was given in Python and is in no file"):
        adcs.simulate("local", allow_code=True)
    assert adcs.simulate("local", {"detumble.law": local}).states.equals(first.states)


@pytest.mark.parametrize(
    ("encoding", "first_line"),
    [("utf-8-sig", ""), ("utf-16", ""), ("cp1252", ""), ("latin-1", "# coding: latin-1")],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, encoding, first_line):
    text = f"{first_line}\r\n# 5 °/s\r\nlaw = lambda s: (ord('²') / 1780, 0, 0)\r\n"
    (tmp_path / "own.py").write_bytes(text.encode(encoding))
    assert size_of("own.py:law") == 0.1


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("def law(sample)\n    pass\n", r"own\.py, line 2: SyntaxError"),
        ("1\nimport no_such_library\n", r"own\.py, line 3: ModuleNotFoundError: .*no_such_library"),
        ("from helper import k\n", r"own\.py, line 2: ImportError: .*'k' from 'helper'"),
        ("import broken\n", r"broken\.py, line 2: NameError"),
        ("raise SystemExit\n", r"own\.py, line 2: it called sys\.exit"),
        ("def laws(sample): pass\n", r"own\.py has no law\. Did you mean laws\?"),
        ("law = 3\n", "should be a function or a class, not int"),
        ("def law(rate, field): pass\n", r"own\.py, line 2: law should take one argument"),
        ("class law: pass\n", "needs a method __call__"),
        ("class law:\n def __init__(s, k): pass\n def __call__(s, x): pass\n", "no arguments"),
    ],
)
def test_a_law_that_cannot_be_loaded_is_refused_before_anything_is_written(tmp_path, text, said):
    write_law(tmp_path / "helper.py", "")
    write_law(tmp_path / "broken.py", "oops\n")
    law = write_law(tmp_path / "own.py", text)
    with pytest.raises(InputError, match=said):
        on_the_rig(law, out="run")
    with pytest.raises(InputError, match=said):
        adcs.run_campaign("rig", 1, "run", sweeps=[f"detumble.law=cross,{law}"])
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("law", "said"),
    [
        ("absent.py:law", "there is no file"),
        ("absent.module:law", "No module named 'absent'"),
        ("own.py", "as in own.py:my_law"),
        ("cros", "Did you mean cross?"),
        (3, "should be none, cross"),
    ],
)
def test_a_name_that_is_no_law_is_refused(law, said):
    with pytest.raises(InputError, match=re.escape(said)):
        on_the_rig(law)
