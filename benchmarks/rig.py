"""The emulated rig at 10 Hz, a process for each node: latency, missed periods, CPU and memory.

Times are the emulator's own, so they leave out the time that bytes take on a real I2C bus.
"""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil

from benchmarks.bars import Bars
from benchmarks.node_processes import node_commands
from cubesat_adcs.bringup.prepare import Prepared, prepare_run
from cubesat_adcs.hardware.emulated.control import Control, OutputWrite
from cubesat_adcs.hardware.emulated.link import Link
from cubesat_adcs.hardware.emulated.magnetometer import Conversion
from cubesat_adcs.scenario.schema import Scenario

_MARGIN_S = 3.0  # the cost is measured from the first row until this long before the end


def latencies_s(
    scenario: Scenario, conversions: Sequence[Conversion], writes: Sequence[OutputWrite]
) -> list[float]:
    """Return, for each period that had a pulse, the time from the data's being ready to it."""
    first_s = conversions[-1].start_s - scenario.duration_s - scenario.step_s / 2
    times_s = np.array([write.time_s for write in writes])
    found = []
    for this, following in pairwise(each for each in conversions if each.start_s > first_s):
        first, end = np.searchsorted(times_s, [this.ready_s, following.start_s])
        if end - first > 1:  # a period with no pulse has one write, which clears the outputs
            found.append(float(times_s[first]) - this.ready_s)
    return found


def stack_of(nodes: Mapping[str, subprocess.Popen[bytes]]) -> dict[str, psutil.Process]:
    stack = {name: psutil.Process(node.pid) for name, node in nodes.items()}
    pids = {node.pid for node in nodes.values()}
    (chips,) = (child for child in psutil.Process().children() if child.pid not in pids)
    (watchdog,) = stack["pwm_torquer"].children()
    return stack | {"watchdog": watchdog, "emulated chips": chips}


def measure_cost(bars: Bars, stack: Mapping[str, psutil.Process], span_s: float) -> None:
    def cpu_s() -> dict[str, float]:
        return {name: sum(process.cpu_times()[:2]) for name, process in stack.items()}

    before = cpu_s()
    time.sleep(span_s)
    shares = {name: 100 * (total - before[name]) / span_s for name, total in cpu_s().items()}
    # Proportional sizes count a shared library once, so they can be added up.
    sizes = {name: process.memory_full_info().pss / 1e6 for name, process in stack.items()}
    for name in stack:
        bars.note(name, shares[name], f"% of a core, {sizes[name]:.0f} MB")
    on_a_pi = [name for name in stack if not name.startswith("emulat")]
    for label, names in (("the whole stack", stack), ("the stack less the emulator", on_a_pi)):
        bars.note(f"{label}, CPU", sum(shares[name] for name in names), "% of a core")
        bars.note(f"{label}, memory", sum(sizes[name] for name in names), "MB")


def run_apart(bars: Bars, run: Prepared, scratch: Path) -> None:
    nodes = {
        name: subprocess.Popen(command, stdout=subprocess.DEVNULL)
        for name, command in node_commands(run, scratch).items()
    }
    states = Path(run.setup.out) / "states.csv"
    try:
        while not (states.exists() and states.read_bytes().count(b"\n") > 1):
            if any(node.poll() is not None for node in nodes.values()):
                raise SystemExit("a node failed")
            time.sleep(0.2)
        measure_cost(bars, stack_of(nodes), run.scenario.duration_s - _MARGIN_S)
        if nodes[run.graph.leader].wait():
            raise SystemExit("the run failed")
    finally:
        for node in nodes.values():
            node.terminate()
        for node in nodes.values():
            node.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="the length of the run")
    seconds = parser.parse_args().seconds
    if not 10 <= seconds <= 1500:
        parser.error("--seconds should be from 10 to 1500, which fills the emulator's history")
    bars, bus = Bars(), f"emulated:benchmark-{os.getpid()}"
    with tempfile.TemporaryDirectory() as scratch:
        settings, folder = [f"duration_s={seconds}"], Path(scratch) / "run"
        run = prepare_run("rig", settings, folder, False, mode="rig", bus=bus, report=False)
        with closing(Link(bus)) as link:
            run_apart(bars, run, Path(scratch))
            conversions, writes = Control(link).conversions(), Control(link).writes()
    periods = run.scenario.last_step
    found_ms = 1e3 * np.array(latencies_s(run.scenario, conversions, writes))
    bars.note("from data ready to the PWM write, median", float(np.median(found_ms)), "ms")
    bars.at_most("the same, 99th percentile", float(np.percentile(found_ms, 99)), 15, "ms")
    bars.note("the same, longest", float(found_ms.max()), "ms")
    bars.at_most(f"periods missed, of {periods}", max(0, periods - len(found_ms)), 0)
    bars.at_most(
        "samples taken with current in a coil", sum(c.peak_current_a > 0 for c in conversions), 0
    )
    bars.exit()


if __name__ == "__main__":
    main()
