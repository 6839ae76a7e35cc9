"""Time whole `adcs campaign` commands on `reference`, report included, and weigh their memory."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

from benchmarks.bars import Bars

FULL_RUNS = 1000
FULL_BAR_S = 180.0
LEAST_SPEED_UP = 1.7
MOST_GROWTH = 1.1  # of the peak memory, for ten times the runs


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    largest_mb: float  # the peak of any one process
    worker_mb: float


def measure(runs: int, jobs: int) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        options = ["--runs", str(runs), "--jobs", str(jobs), "--out", out]
        command = [sys.executable, "-m", "cubesat_adcs", "campaign", "reference", *options]
        start_s, worker_bytes = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            with suppress(psutil.Error):
                sizes = [worker.memory_info().rss for worker in process.children()]
                worker_bytes = max([worker_bytes, *sizes])
            time.sleep(0.25)
        wall_s = time.perf_counter() - start_s
    _, status, usage = ended
    if status:
        sys.exit("the campaign failed")
    largest_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, largest_bytes / 1e6, worker_bytes / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=FULL_RUNS, help="for a smaller sample")
    runs = parser.parse_args().runs
    few = max(2, runs // 10)

    measure(1, 1)  # compiles the loop, if need be
    bars = Bars()
    small, two, one = measure(few, 2), measure(runs, 2), measure(runs, 1)

    label = f"{runs} two-orbit runs on two workers"
    if runs == FULL_RUNS:
        bars.at_most(label, two.wall_s, FULL_BAR_S, "s")
    else:
        bars.note(f"{label} (the bar is for {FULL_RUNS})", two.wall_s, "s")
    bars.note("CPU time of each further run", (two.cpu_s - small.cpu_s) / max(1, runs - few), "s")
    bars.at_least("Two workers' speed over one's", one.wall_s / two.wall_s, LEAST_SPEED_UP, "×")
    for name, before_mb, after_mb in (
        ("the largest process", small.largest_mb, two.largest_mb),
        ("a worker", small.worker_mb, two.worker_mb),
    ):
        bars.note(f"Peak memory of {name}", after_mb, "MB")
        bars.at_most(f"  at {runs} runs over {few}", after_mb / before_mb, MOST_GROWTH, "×")
    bars.exit()


if __name__ == "__main__":
    main()
