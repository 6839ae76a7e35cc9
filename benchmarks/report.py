"""The size of a day's report, and how the time and memory to make one grow with the run."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.bars import Bars
from benchmarks.speed import ADCS, cost
from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.studies.single_run import simulate_run

GROWTH = 10


def report_cost(folder: Path, duration_s: float) -> tuple[float, float]:
    """With no law it tumbles to the end, which leaves a report the least to save."""
    settings = [f"duration_s={duration_s}", "detumble.law=none"]
    simulate_run(load_scenario("flight", settings, warn=False), folder)
    return cost([*ADCS, "report", str(folder)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="of the shorter run")
    hours = parser.parse_args().hours
    bars = Bars()
    with tempfile.TemporaryDirectory() as scratch:
        short, long = Path(scratch) / "short", Path(scratch) / "long"
        seconds, megabytes = report_cost(short, 3600 * hours)
        long_seconds, long_megabytes = report_cost(long, 3600 * hours * GROWTH)
        sizes = [(folder / "report.html").stat().st_size / 1e6 for folder in (short, long)]
    bars.at_most(f"the report of {hours:g} h", sizes[0], 10, "MB")
    bars.note("`adcs report` of it", seconds, "s")
    bars.at_most("its peak memory", megabytes, 400, "MB")
    bars.at_most(f"the report of a run {GROWTH} times as long", sizes[1], 10, "MB")
    bars.at_most("its time over the shorter run's", long_seconds / seconds, GROWTH, "times")
    bars.at_most("its memory over the shorter run's", long_megabytes / megabytes, 1.1, "times")
    bars.exit()


if __name__ == "__main__":
    main()
