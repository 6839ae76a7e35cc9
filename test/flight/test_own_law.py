"""Follow docs/own-law.md on a copy of the package."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
from support.runs import summary_of

import cubesat_adcs

PAGE = (Path(__file__).parents[2] / "docs/own-law.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1, old
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_a_student_adds_a_law_compares_it_and_edits_it(adcs, tmp_path, monkeypatch):
    copy = tmp_path / "src/cubesat_adcs"
    shutil.copytree(Path(cubesat_adcs.__file__).parent, copy)
    monkeypatch.setenv("PYTHONPATH", str(copy.parent))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    laws = copy / "flight/detumble.py"
    for diff in blocks("diff"):
        lines = diff.splitlines(keepends=True)
        edit(laws, *("".join(row[1:] for row in lines if row[0] != gone) for gone in "+-"))

    simulate, campaign = (shlex.split(line)[1:] for line in blocks("sh")[0].splitlines())
    adcs(*simulate, "--no-report")
    assert summary_of(tmp_path / "root")["detumble_time_s"] < 6000
    adcs(*campaign, "--runs", "2", "--jobs", "1", "--no-report")
    runs = pd.read_csv(tmp_path / "comparison/runs.csv")
    assert sorted(runs["detumble.law"]) == ["cross", "cross", "root", "root"]
    assert runs["energy_j"].nunique() == 4

    again = ("simulate", "reference", "--set", "detumble.law=root", "--no-report")
    edit(laws, "cross(rate, field), gain * math", "cross(field, rate), gain * math")
    adcs(*again, "--out", "reversed")
    assert summary_of(tmp_path / "reversed")["final_rate_deg_s"] > 17.4

    edit(laws, "max(norm(rate), 1e-3)", "max(rate.length(), 1e-3)")
    message = adcs(*again, "--out", "broken", status=1).stderr
    assert re.search(r"detumble\.py, line \d+: .*'length'", message)
    assert len(message) < 600
    assert not (tmp_path / "broken").exists()
