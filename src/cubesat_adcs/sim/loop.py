"""Run a scenario through the compiled loop, a block of steps at a time."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.environment.surroundings import BLOCK_S, block_at
from cubesat_adcs.errors import RunError
from cubesat_adcs.flight.computer import initial_flight_state
from cubesat_adcs.geometry.vectors import is_finite
from cubesat_adcs.scenario.flight_config import flight_config
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.sim.closed_loop import LoopConfig, LoopState
from cubesat_adcs.sim.compiled import compiled_run_steps, explained_compile_errors
from cubesat_adcs.sim.plant import DIVERGED
from cubesat_adcs.sim.world import World, row_config
from cubesat_adcs.state_rows import ROW_COLUMNS

Array = NDArray[np.float64]

_BLOCK_STEPS = 16384  # memory stays flat, and Ctrl-C is heard between blocks


def simulate(scenario: Scenario, told: Scenario | None = None) -> Iterator[Array]:
    """Compile now, then yield blocks of rows with the columns ROW_COLUMNS.

    Flight code takes its settings from `told`, if given, as on hardware that differs from its file.
    """
    world = World(scenario)
    flight = flight_config(told or scenario)
    config = LoopConfig(
        world.plant,
        world.sensors,
        flight,
        row_config(scenario),
        scenario.step_ns,
        scenario.steps_per_row,
    )
    start = LoopState(0, world.state, world.wander, initial_flight_state(flight), 0.0)
    surroundings = scenario.surroundings()
    run_steps = compiled_run_steps()
    with explained_compile_errors():
        run_steps(config, start, surroundings.table(0), world.random, 0, np.empty((0, 0)))

    def blocks(state: LoopState) -> Iterator[Array]:
        while state.step <= scenario.last_step:
            block = block_at((state.step * config.step_ns) * 1e-9)
            next_table = math.ceil(round((block + 1) * BLOCK_S * 1e9) / config.step_ns)
            end = min(state.step + _BLOCK_STEPS, scenario.last_step + 1, next_table)
            steps = max(1, end - state.step)
            rows = np.empty((steps // config.steps_per_row + 1, len(ROW_COLUMNS)))
            table = surroundings.table(block)
            state, logged = run_steps(config, state, table, world.random, steps, rows)
            yield rows[:logged]
            if not is_finite(state.plant.motion.rate_body):
                raise RunError(DIVERGED)

    return blocks(start)
