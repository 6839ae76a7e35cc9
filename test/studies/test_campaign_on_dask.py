"""A real scheduler and two workers, all on loopback."""

import importlib
import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import partial

import pytest
from support.campaigns import QUICK, quick_campaign, rows_of, table_of, wait_until
from support.laws import write_law

from cubesat_adcs.errors import InputError, RunError
from cubesat_adcs.studies.campaign import dask_workers
from cubesat_adcs.studies.campaign.outcome import Outcome, compile_loops
from cubesat_adcs.studies.campaign.plan import Plan

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """Yield the address, the scheduler's process, the workers', and a way to start another."""
    compile_loops(Plan("rig", 1, QUICK, []).kinds())
    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK, "--scheduler-file", contact]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        worker = partial(start, "worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        workers = [worker(), worker()]
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        yield address, scheduler, workers, worker


def killing(process, after_runs):
    def go_on(progress):
        if progress.done >= after_runs and process.poll() is None:
            process.kill()
            process.wait()
        return True

    return go_on


def test_a_cluster_gives_the_local_results_whatever_dies(cluster, tmp_path, monkeypatch):
    address, scheduler, workers, _ = cluster
    local, remote, cut = (tmp_path / name for name in ("local", "remote", "cut"))
    quick_campaign(local, 40)

    quick_campaign(remote, 40, scheduler=address, go_on=killing(workers[0], 10))
    assert workers[0].poll() is not None
    assert table_of(remote) == table_of(local)

    with (
        monkeypatch.context() as patch,
        pytest.raises(RunError, match="copy of cubesat_adcs differs"),
    ):
        patch.setattr(dask_workers, "source_digest", lambda: "an edited law")
        quick_campaign(tmp_path / "edited", scheduler=address)

    monkeypatch.setattr(dask_workers, "CONNECT_TIMEOUT_S", 5)
    with pytest.raises(RunError, match=r"has gone. To resume"):
        quick_campaign(cut, 40, scheduler=address, go_on=killing(scheduler, 10))
    assert 10 <= len(rows_of(cut)) < 40
    quick_campaign(cut, 40)
    assert table_of(cut) == table_of(local)


def test_a_run_that_kills_its_workers_is_a_row_and_takes_no_other_with_it(
    cluster, tmp_path, monkeypatch
):
    address, _, workers, another = cluster
    with distributed.Client(address, set_as_default=False) as client:
        client.run_on_scheduler(
            lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0)
        )
    deadly_seed = Plan("rig", 6, QUICK, []).scenario_of(0).seed

    def deadly(scenario):
        return os._exit(1) if scenario.seed == deadly_seed else Outcome(energy_j=1.0)

    def keep_one_alive(_progress):
        if all(worker.poll() is not None for worker in workers):
            workers.append(another())
        return True

    monkeypatch.setattr(dask_workers, "run_once", deadly)
    quick_campaign(tmp_path / "out", 6, scheduler=address, go_on=keep_one_alive)
    reasons = [row["reason"] for row in rows_of(tmp_path / "out")]
    assert reasons == ["each worker that took it died", *[""] * 5]


@pytest.mark.parametrize("address", ["", "8786", "127.0.0.1:87860", "http://127.0.0.1:8787/status"])
def test_what_is_not_a_schedulers_address_is_refused(address, tmp_path):
    with pytest.raises(InputError, match="should be an address such as"):
        quick_campaign(tmp_path, scheduler=address)


def test_an_address_with_no_scheduler_is_refused_and_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_workers, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            quick_campaign(tmp_path / "out", scheduler=address)
        with pytest.raises(InputError, match="needs certificates"):
            quick_campaign(tmp_path / "out", scheduler=address.replace("tcp", "tls"))
    assert not (tmp_path / "out").exists()


def test_workers_need_none_of_a_laws_files(cluster, tmp_path, monkeypatch):
    home = tmp_path / "only here"
    write_law(home / "sent_gain.py", "GAIN = 100\n")
    body = "    return sent_gain.GAIN * np.cross(sample.rate_body, sample.field_body)\n"
    late = write_law(home / "late.py", f"def law(sample):\n    import sent_gain\n{body}")
    write_law(home / "sent_law.py", f"import sent_gain\ndef law(sample):\n{body}")
    monkeypatch.syspath_prepend(home)
    laws = ["cross", late, "sent_law:law", importlib.import_module("sent_law").law]

    def remove_the_files(_progress):
        shutil.rmtree(home, ignore_errors=True)
        return True

    options = {"sweeps": {"detumble.law": laws}, "go_on": remove_the_files}
    quick_campaign(tmp_path / "out", 1, ["detumble.gain=100"], scheduler=cluster[0], **options)
    rows = rows_of(tmp_path / "out")
    assert [(row["reason"], row["energy_j"]) for row in rows] == [("", rows[0]["energy_j"])] * 4
