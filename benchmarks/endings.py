"""Launch the mixed mode many times, and time how its processes end. It needs `ros2 launch`."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.bars import Bars

LAUNCH_FILE = Path(__file__).resolve().parents[1] / "launch" / "detumble_mixed.launch.py"
_ARGUMENTS = ("bus:=emulated", "sun:=i2c", "duration_s:=1", "report:=false")
_ESCALATION_S = 5.0  # after this, launch sends SIGTERM to a node that has not ended


def ending(ros2: str, folder: Path) -> tuple[bool, float]:
    """Return whether every process ended cleanly, and how long after the summary the last did."""
    done = subprocess.run(
        [ros2, "launch", str(LAUNCH_FILE), *_ARGUMENTS, f"out:={folder / 'run'}"],
        env=os.environ | {"ROS_LOG_DIR": str(folder / "log")},
        capture_output=True,
        text=True,
        timeout=300,
    )
    ended_at, said, summary = time.time(), done.stdout + done.stderr, folder / "run/summary.json"
    started, clean = said.count("process started"), said.count("process has finished cleanly")
    is_clean = not done.returncode and 0 < started == clean and "failed to terminate" not in said
    if not (is_clean and json.loads(summary.read_text())["completed"]):
        print(said)
        return False, 0.0
    return True, ended_at - summary.stat().st_mtime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--launches", type=int, default=100)
    launches = parser.parse_args().launches
    if (ros2 := shutil.which("ros2")) is None:
        parser.error("the ros2 command is absent: source ROS 2 Jazzy")
    bars, endings = Bars(), []
    for _ in range(launches):
        with tempfile.TemporaryDirectory() as scratch:
            endings.append(ending(ros2, Path(scratch)))
    spans_s = [span_s for _, span_s in endings]
    bars.at_least("clean endings in a row", sum(is_clean for is_clean, _ in endings), launches)
    bars.note("from the summary to the end of the launch, median", statistics.median(spans_s), "s")
    bars.at_most("the longest", max(spans_s), _ESCALATION_S, "s")
    bars.exit()


if __name__ == "__main__":
    main()
