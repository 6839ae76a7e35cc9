"""The one table of which nodes make each mode. A name is that of a module in this package."""

from typing import NamedTuple

from cubesat_adcs.nodes.graph_setup import GraphSetup
from cubesat_adcs.scenario.schema import Scenario


class Graph(NamedTuple):
    nodes: tuple[str, ...]  # in the order that a sample passes through them
    leader: str  # writes the run folder; the run ends when it does


def graph_of(setup: GraphSetup, scenario: Scenario) -> Graph:
    estimator = ("estimator",) if scenario.estimator.kind == "mekf" else ()
    flight = ("filter", "triad", *estimator, "modes", "bdot")
    return Graph(("dynamics", *flight, "torquer"), leader="dynamics")
