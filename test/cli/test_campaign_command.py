import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest
from support.campaigns import quick_campaign, rows_of, table_of, wait_until
from typer.testing import CliRunner

from cubesat_adcs.cli.campaign import app
from cubesat_adcs.cli.campaign_progress import CampaignProgress
from cubesat_adcs.errors import InputError
from cubesat_adcs.studies.campaign.conduct import Progress
from cubesat_adcs.studies.campaign.local_workers import START_METHOD

ENDLESS = 100_000


def options(out, runs):
    return ["rig", "--set", "duration_s=20", "--runs", str(runs), "--jobs", "2", "--out", str(out)]


def rows_written(out):
    return table_of(out).count(b"\n") - 1 if (out / "runs.csv").exists() else 0


@contextmanager
def under_way(out):
    """Yield a campaign that has added some rows, in a process group of its own."""
    wanted = rows_written(out) + 4
    command = [sys.executable, "-m", "cubesat_adcs", "campaign", *options(out, ENDLESS)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    loud = os.environ | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(command, env=loud, start_new_session=True, **pipes) as process:
        try:
            wait_until(lambda: process.poll() is not None or rows_written(out) >= wanted)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_a_campaign_outlives_a_kill_and_ctrl_c_without_losing_or_repeating_a_run(tmp_path):
    out = tmp_path / "out"
    with under_way(out) as process:
        with pytest.raises(InputError, match="still running"):
            quick_campaign(out, ENDLESS)
        process.kill()
        process.communicate(timeout=120)  # the workers hold this pipe, so they have ended too
    saved = rows_written(out)

    with under_way(out) as process:
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        said, _ = process.communicate(timeout=120)
    assert process.returncode == 130 and "Traceback" not in said
    assert f"Resuming: {saved} runs" in said and f"--out {out}" in said
    if START_METHOD == "fork":  # the workers neither compile the loop nor load it
        assert said.count("[cache] data") == 1

    runs = int(rows_of(out)[-1]["run"]) + 3
    done = CliRunner().invoke(app, [*options(out, runs), "--no-report"], catch_exceptions=False)
    assert done.exit_code == 0 and f"of {runs} runs meet the limits" in done.stdout
    assert not (out / "report.html").exists()
    quick_campaign(tmp_path / "undisturbed", runs)
    assert table_of(out) == table_of(tmp_path / "undisturbed")


@pytest.mark.parametrize("option", ["--runs", "--jobs"])
def test_no_runs_or_no_workers_is_refused(option, tmp_path):
    with pytest.raises(InputError, match=f"{option} should be from 1"):
        CliRunner().invoke(app, [*options(tmp_path, 1), option, "0"], catch_exceptions=False)


def test_the_time_left_counts_neither_the_start_nor_the_runs_done_before(capsys):
    ticks = {0: 50, 30: 51, 30.1: 52, 35.1: 54, 40.1: 56}  # two workers, each run 5 s
    with CampaignProgress(iter(ticks).__next__) as display:
        for done in ticks.values():
            display.show(Progress(done, total=100, done_before=50, workers=2))
    assert capsys.readouterr().err.splitlines()[-1] == "56 of 100 runs, about 0:01:50 left"
