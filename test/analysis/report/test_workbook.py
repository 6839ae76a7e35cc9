import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.made_runs import make_run
from support.runs import states_of

from cubesat_adcs.analysis.report import workbook
from cubesat_adcs.errors import InputError


def test_the_sheets_hold_every_state_past_the_row_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 41)
    folder = make_run(tmp_path / "run", "log_period_s=5", unknown=["est_sigma"])
    workbook.write_workbook(folder, out := folder / "states.xlsx")
    sheets = pd.read_excel(out, sheet_name=None)
    states = {name: sheet for name, sheet in sheets.items() if name.startswith("States")}
    assert {name: len(s) for name, s in states.items()} == dict.fromkeys(
        ["States", "States 2", "States 3"], 40
    )
    whole = pd.concat(states.values(), ignore_index=True)
    pd.testing.assert_frame_equal(
        whole, states_of(folder), check_dtype=False, rtol=1e-12, atol=1e-15
    )

    assert dict(sheets["Units"].to_numpy())["wx"] == "rad/s"
    assert dict(sheets["Scenario"].to_numpy())["orbit.altitude_km"] == 500
    minutes, rate_x = sheets["Chart data"].to_numpy()[:, :2].T
    np.testing.assert_allclose(rate_x, 20 / 3 * np.exp(-minutes * 0.6))
    with zipfile.ZipFile(out) as archive:
        assert sum("charts/chart" in name for name in archive.namelist()) == 3
    assert len(list(folder.iterdir())) == 4  # no scratch files are left


@pytest.mark.parametrize("name", ["=1+1", "{=SUM(A1)}", "mailto:x", "<r>a&b", "007", "@é"])
def test_a_name_stays_text(name, tmp_path):
    workbook.write_workbook(make_run(tmp_path / name, until_s=-1), tmp_path / "book.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "book.xlsx")["Summary"]["A1"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (name, "s", None)


def test_nothing_is_overwritten_and_a_failure_leaves_nothing(tmp_path):
    folder = make_run(tmp_path / "run", until_s=3)
    (taken := tmp_path / "taken.xlsx").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        workbook.write_workbook(folder, taken)
    (folder / "states.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="not a states"):
        workbook.write_workbook(folder, tmp_path / "book.xlsx")
    assert taken.read_text() == "mine"
    assert {path.name for path in tmp_path.iterdir()} == {"run", "taken.xlsx"}
