"""What `adcs run` and the launch files both do before any node starts."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cubesat_adcs.analysis.run_folder import create_run_folder, default_folder, require_unused
from cubesat_adcs.bringup.choose_setup import choose_setup
from cubesat_adcs.hardware.coils.limits import with_real_timing
from cubesat_adcs.ros.discovery import NETWORK_VARIABLE, claim_domain, keep_discovery_local
from cubesat_adcs.ros.graph import Graph, graph_of
from cubesat_adcs.ros.graph_setup import GraphSetup
from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.scenario.schema import Scenario


class Prepared(NamedTuple):
    scenario: Scenario
    setup: GraphSetup  # its scenario is the copy in the run folder, so that all nodes agree
    graph: Graph


def prepare_run(
    source: str | Scenario, settings: Sequence[str], out: Path | None, network: bool, **choices: Any
) -> Prepared:
    """Check everything, and only then create the run folder. `choices` are GraphSetup's keys."""
    scenario = load_scenario(source, settings)
    setup = choose_setup(scenario, choices)
    folder = out.expanduser() if out else default_folder(str(source))
    require_unused(folder)
    if network:
        os.environ[NETWORK_VARIABLE] = "1"
    keep_discovery_local()
    if setup.real_time:
        from cubesat_adcs.bringup.preflight import preflight

        scenario = with_real_timing(scenario)
        preflight(scenario, setup)
    else:
        claim_domain(may_move=True)
    create_run_folder(folder, scenario)
    paths = {"scenario": str(folder / "scenario.yaml"), "out": str(folder)}
    setup = setup.model_copy(update=paths | {"lock_step": not setup.real_time})
    return Prepared(scenario, setup, graph_of(setup, scenario))
