import re

import pytest
from support.made_runs import make_run
from support.pages import PageFile
from typer.testing import CliRunner

from cubesat_adcs.cli.report import app
from cubesat_adcs.errors import InputError


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return make_run(tmp_path / "runs/a", "duration_s=20")


def report(*words):
    return CliRunner().invoke(app, words, catch_exceptions=False).stdout


def test_a_report_goes_into_its_run_and_never_over_another(folder):
    assert report("runs/a") == "Report: runs/a/report.html\n"
    (folder / "report.html").write_text("mine")
    assert report("runs/a", "--xlsx").split()[1::2] == [
        "runs/a/report-2.html",
        "runs/a/report-2.xlsx",
    ]
    assert (folder / "report.html").read_text() == "mine"
    assert report("runs/a", "runs/a/states.csv") == "Report: report.html\n"


def test_a_run_that_is_still_going_keeps_the_name_of_its_own_report(folder):
    (folder / "summary.json").unlink()
    assert report("runs/a") == "Report: runs/a/report-so-far.html\n"


def test_the_title_and_the_window(tmp_path):
    report(
        "runs/a", "--out", "new/review", "--title", "Review 2", "--from-s", "5", "--until-s", "8"
    )
    page = PageFile(tmp_path / "new/review.html")
    assert "<h1>Review 2</h1>" in page.body
    assert page.line("Rate (°/s)", "x")[0].tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["runs/b"], "no run folder, states.csv or bag at runs/b"),
        (["runs"], "Name a run in it, such as runs/a"),
        (["runs/a", "--out", "runs/a/states.csv"], "should name an HTML file"),
        (["runs/a", "--out", "runs/a/states.csv/page.html"], "cannot create"),
        (["runs/a", "--from-s", "9", "--until-s", "3"], "before --until-s"),
        (["runs/a", "--from-s", "nan"], "before --until-s"),
        (["runs/a", "runs/a", "--xlsx"], "one run at a time"),
        (["runs/a"] * 25, "1 to 24 runs"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(words, message, tmp_path):
    before = set(tmp_path.rglob("*"))
    with pytest.raises(InputError, match=re.escape(message)):
        report(*words)
    assert set(tmp_path.rglob("*")) == before
