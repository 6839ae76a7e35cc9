"""Detumble and point a CubeSat with magnetorquers, in simulation and on a rig.

    import cubesat_adcs as adcs

    run = adcs.simulate("flight", {"orbit.altitude_km": 420})
    run.states, run.summary, run.report("flight.html")

Each name is imported when it is first used, so that every command and node starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

from cubesat_adcs.errors import InputError, LawError, RunError
from cubesat_adcs.libraries import use_own_libraries

use_own_libraries()  # before anything imports one

_HOMES = {
    "Run": "analysis.finished_run",
    "Sample": "laws.sample",
    "Scenario": "scenario.schema",
    "load_scenario": "scenario.load",
    "open_run": "analysis.finished_run",
    "run_campaign": "studies.campaign",
    "simulate": "studies.single_run",
}

__all__ = [
    "InputError",
    "LawError",
    "Run",
    "RunError",
    "Sample",
    "Scenario",
    "load_scenario",
    "open_run",
    "run_campaign",
    "simulate",
]

if TYPE_CHECKING:
    from cubesat_adcs.analysis.finished_run import Run, open_run
    from cubesat_adcs.laws.sample import Sample
    from cubesat_adcs.scenario.load import load_scenario
    from cubesat_adcs.scenario.schema import Scenario
    from cubesat_adcs.studies.campaign import run_campaign
    from cubesat_adcs.studies.single_run import simulate
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
