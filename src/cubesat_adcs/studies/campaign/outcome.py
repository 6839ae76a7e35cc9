"""Make one run, wherever that is, and keep the little that a campaign needs of it."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from typing import NamedTuple, Protocol

from cubesat_adcs.errors import InputError, RunError
from cubesat_adcs.laws.loading import own_laws
from cubesat_adcs.laws.parcel import unpacked
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.sim.loop import simulate
from cubesat_adcs.studies.single_run import simulate_run

TICK_S = 0.2

# The threads of a Dask worker would share a law's modules and classes.
_ONE_LAW_AT_A_TIME = threading.Lock()

Task = tuple[int, Scenario]


class Outcome(NamedTuple):
    """The figures are those of a run's summary.json. A failed run has only its reason."""

    detumble_time_s: float | None = None
    detumble_floor_s: float | None = None
    final_rate_deg_s: float | None = None
    energy_j: float | None = None
    mean_pointing_error_deg: float | None = None
    mean_attitude_error_deg: float | None = None
    reason: str = ""


FIGURES = Outcome._fields[:-1]


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many runs can be under way now."""

    def results(self, tasks: Iterator[Task]) -> Iterator[tuple[int, Outcome] | None]:
        """Yield each run's outcome as it comes, and None after each TICK_S without one."""

    def close(self) -> None:
        """Abandon any runs that are under way."""


def failure(reason: str) -> Outcome:
    return Outcome(reason=" ".join(reason.split())[:500])


def run_once(scenario: Scenario, go_on: Callable[[], bool] = lambda: True) -> Outcome:
    try:
        with _ONE_LAW_AT_A_TIME if own_laws(scenario) else nullcontext():
            figures = simulate_run(unpacked(scenario), go_on=lambda _summary: go_on())
    except (InputError, RunError) as error:
        return failure(str(error))
    except Exception as error:  # a fault in one run must not cost the others
        return failure(f"{type(error).__name__}: {error}")
    return Outcome(*(figures[name] for name in FIGURES))


def compile_loops(kinds: Iterable[Scenario]) -> None:
    """Compile before the workers start, so that they share the result."""
    for scenario in kinds:
        simulate(scenario)
