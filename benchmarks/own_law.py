"""How fast whole runs go with a user's NumPy law, beside the built-in ones."""

import statistics
import time
from pathlib import Path

import cubesat_adcs as adcs
from benchmarks.bars import Bars

LAWS = Path(__file__).resolve().parents[1] / "examples" / "my_laws.py"
TRIALS = 3


def speed(name: str, changes: dict[str, str]) -> float:
    """Return times real time, by the wall clock, with the loop already compiled."""
    adcs.simulate(name, changes | {"duration_s": 1})
    speeds = []
    for _ in range(TRIALS):
        started = time.perf_counter()
        run = adcs.simulate(name, changes)
        speeds.append(run.summary["duration_s"] / (time.perf_counter() - started))
    return statistics.median(speeds)


def main() -> None:
    bars, unit = Bars(), "times real time"
    detumble, pointing = {"detumble.law": f"{LAWS}:my_law"}, {"pointing.law": f"{LAWS}:my_pd"}
    bars.note("reference, built in", speed("reference", {}), unit)
    bars.at_least("reference, a NumPy law", speed("reference", detumble), 200, unit)
    bars.note("flight, built in", speed("flight", {}), unit)
    bars.at_least("flight, two NumPy laws", speed("flight", detumble | pointing), 200, unit)
    bars.exit()


if __name__ == "__main__":
    main()
