"""Each law's time against the floor, the predictive law's bar, and safety at high rates.

python -m benchmarks.detumble [--cases N]
"""

import argparse
import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.bars import Bars
from benchmarks.cases import flight_case, reference_case
from cubesat_adcs.analysis.summary import Summary
from cubesat_adcs.flight.computer import flight_step, initial_flight_state
from cubesat_adcs.flight.modes import SAFE
from cubesat_adcs.scenario.flight_config import flight_config
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.sim.loop import simulate
from cubesat_adcs.sim.world import World
from cubesat_adcs.state_rows import ENERGY, MODE, RATE, columns
from cubesat_adcs.studies.single_run import simulate_run

Case = Callable[..., Scenario]

LAWS = ("cross", "unit", "bdot", "predictive")
PREDICTIVE = {"detumble.law": "predictive", "estimator.kind": "mekf"}
TUMBLES_DEG_S = (30.0, 50.0, 70.0, 90.0, 120.0, 150.0, 170.0, 180.0)
LONG_BODY = {"spacecraft.inertia_kg_m2": [0.042, 0.04, 0.007]}  # a 3U, which nutates fast
NO_GYRO = {"gyro.fails_at_s": 1e-3}
TRIAD = {"estimator.kind": "triad", "pointing.target": "none"}
SATELLITES: dict[str, tuple[Case, dict[str, Any]]] = {
    "reference": (reference_case, {}),
    "reference, failed gyro": (reference_case, NO_GYRO),
    "flight": (flight_case, {}),
    "flight with triad": (flight_case, TRIAD),
    "flight, failed gyro": (flight_case, TRIAD | NO_GYRO),
    "3U": (flight_case, TRIAD | LONG_BODY),
    "3U, failed gyro": (flight_case, TRIAD | LONG_BODY | NO_GYRO),
}


def time_over_floor(scenario: Scenario) -> float:
    """Infinite if the run ends before the rate stays under the threshold."""
    summary = simulate_run(scenario)
    return float((summary["detumble_time_s"] or math.inf) / summary["detumble_floor_s"])


def energy_shares(scenario: Scenario) -> tuple[NDArray[np.float64], bool]:
    """Return each row's rotational energy over that at the start, and whether any was `safe`."""
    rows = np.vstack(list(simulate(scenario)))
    rates = columns(rows, RATE)
    energies = np.einsum("ij,jk,ik->i", rates, np.array(scenario.spacecraft.inertia()), rates)
    return energies / energies[0], bool((columns(rows, MODE) == SAFE).any())


def fast_tumbles(
    satellite: str, step_s: float, tumbles: tuple[float, ...], duration_s: float, first: int = 0
) -> Iterator[Scenario]:
    """Yield a case for every law at each rate. A failed gyro leaves only one law to try."""
    case, values = SATELLITES[satellite]
    laws = ("cross",) if NO_GYRO.items() <= values.items() else LAWS
    for (number, tumble), law in itertools.product(enumerate(tumbles, first), laws):
        chosen = {"detumble.law": law, "step_s": step_s, "duration_s": duration_s}
        yield case(number, values | chosen, tumble)


def compare_laws(bars: Bars, cases: int) -> None:
    for law in LAWS:
        times_s, floors_s, energies_j = np.transpose(
            [_until_detumbled(reference_case(n, _long_run(law))) for n in range(cases)]
        )
        label = f"reference, {law} with triad"
        bars.note(f"{label}: median time to 0.5 °/s", np.median(times_s) / 60, "min")
        bars.note(f"{label}: median over the floor", np.median(times_s / floors_s), "times")
        bars.note(f"{label}: worst over the floor", np.max(times_s / floors_s), "times")
        bars.note(f"{label}: median energy until then", np.median(energies_j), "J")
    bars.note("median floor", np.median(floors_s) / 60, "min")


def _long_run(law: str) -> dict[str, Any]:
    return {"detumble.law": law, "duration_s": 50_000}  # near the equator it takes many orbits


def _until_detumbled(scenario: Scenario) -> tuple[float, float, float]:
    """Return the time, the floor and the coils' energy. Stop once it has held for 1000 s."""
    summary, blocks = Summary(scenario), []
    for rows in simulate(scenario):
        summary.add(rows)
        blocks.append(rows)
        if summary.time_s > (summary.detumble_time_s or math.inf) + 1000:
            break
    rows, time_s = np.vstack(blocks), summary.detumble_time_s or math.inf
    energy_j = columns(rows[rows[:, 0] <= time_s], ENERGY)[-1, 0]
    return time_s, summary.figures(True)["detumble_floor_s"], float(energy_j)


def judge_predictive(bars: Bars, cases: int) -> None:
    values = PREDICTIVE | {"duration_s": 5700}
    ratios = [time_over_floor(reference_case(n, values)) for n in range(cases)]
    label = "reference, predictive with mekf: time to 0.5 °/s over the floor"
    bars.at_most(f"{label}, median", float(np.median(ratios)), 1.8, "times")
    bars.at_most(f"{label}, worst", max(ratios), 4, "times")


def judge_high_rates(bars: Bars, rounds: int) -> None:
    """Judge every row, so that the bar holds wherever a run might end."""
    for satellite, step_s in itertools.product(SATELLITES, (0.1, 1.0)):
        runs = [
            energy_shares(scenario)
            for first in range(0, rounds * len(TUMBLES_DEG_S), len(TUMBLES_DEG_S))
            for scenario in fast_tumbles(satellite, step_s, TUMBLES_DEG_S, 900, first)
        ]
        label = f"{satellite}, {1 / step_s:g} Hz, 30 to 180 °/s, {len(runs)} runs"
        rise = 100 * (max(shares.max() for shares, _ in runs) - 1)
        bars.at_most(f"{label}: energy above its start at any time", rise, 1, "%")
        left = 100 * np.median([shares[-1] for shares, _ in runs])
        bars.note(f"{label}: median energy left after 15 min", left, "%")
        bars.note(f"{label}: runs with a safe stop", sum(stopped for _, stopped in runs))


def judge_step_time(bars: Bars) -> None:
    """Time all of flight code, uncompiled as in the nodes, while the plan is being followed."""
    scenario = reference_case(0, PREDICTIVE)
    world, config = World(scenario), flight_config(scenario)
    state, spans_s = initial_flight_state(config), []
    for _ in range(2000):
        raw, table, start_s = (
            world.read_sensors(),
            world.tables.at(world.time_s),
            time.thread_time(),
        )
        state, _estimate, _mode = flight_step(config, state, raw, table)
        spans_s.append(time.thread_time() - start_s)
        world.pulse(state.command, scenario.step_ns)
    slowest_ms = 1e3 * float(np.percentile(spans_s, 99))
    bars.at_most("uncompiled step with predictive and mekf, 99th percentile", slowest_ms, 10, "ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100, help="random cases for each law")
    cases = max(1, parser.parse_args().cases)
    bars = Bars()
    compare_laws(bars, cases)
    judge_predictive(bars, cases)
    judge_high_rates(bars, math.ceil(cases / 50))
    judge_step_time(bars)
    bars.exit()


if __name__ == "__main__":
    main()
