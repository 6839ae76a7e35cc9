import fcntl
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["support.quick", "support.retries"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """Return a function that finds one of other people's files, or skips the test."""

    def find(name):
        path = ROOT.parent / "shared" / "data" / name
        if not path.exists():
            pytest.skip(f"{name} is other people's data, and is not in ../shared/data")
        return path

    return find


@pytest.fixture
def ros_domain(monkeypatch):
    """Give the test, and the processes it starts, a ROS domain of its own on loopback."""
    pytest.importorskip("rclpy", reason="rclpy is not installed")
    for domain in range(20, 100):
        with open(Path(tempfile.gettempdir()) / f"adcs-test-{os.getuid()}-{domain}", "w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
            monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
            monkeypatch.delenv("ROS_STATIC_PEERS", raising=False)
            yield domain
            return
    pytest.fail("every test domain is taken")


@pytest.fixture
def adcs(tmp_path):
    """Return a function that runs the `adcs` command in the test's own folder."""

    def run(*arguments, status=0, timeout=600):
        done = subprocess.run(
            [sys.executable, "-m", "cubesat_adcs", *map(str, arguments)],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=timeout,
            env=os.environ | {"COLUMNS": "200"},
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
