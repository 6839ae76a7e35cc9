"""The one table of which nodes make each mode. A name is that of a module in this package."""

from typing import NamedTuple

from cubesat_adcs.hardware.emulated.link import is_emulated
from cubesat_adcs.ros.graph_setup import SENSOR_NODES, GraphSetup
from cubesat_adcs.scenario.schema import Scenario

BYSTANDERS = ("logbook", "emulator", "recorder", "view")  # no pulse waits for these
_ROS_NAMES = {"pwm_torquer": "torquer"}


class Graph(NamedTuple):
    nodes: tuple[str, ...]  # in the order that a sample passes through them
    leader: str  # writes the run folder; the run ends when it does

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names in ROS, where the torquer is `torquer`, real or not."""
        return tuple(_ROS_NAMES.get(node, node) for node in self.nodes)


def graph_of(setup: GraphSetup, scenario: Scenario) -> Graph:
    estimator = ("estimator",) if scenario.estimator.kind == "mekf" else ()
    may_point = estimator or scenario.rig.enabled or scenario.pointing.target != "none"
    laws = ("bdot", "pointing") if may_point else ("bdot",)
    flight = ("filter", "triad", *estimator, "modes", *laws)
    sensors = setup.sensor_nodes
    leader = "logbook" if len(sensors) == len(SENSOR_NODES) else "dynamics"
    leader = "player" if setup.mode == "replay" else leader
    emulator = ("emulator",) if sensors and is_emulated(setup.bus) else ()
    torquer = "pwm_torquer" if setup.is_real("torquer") else "torquer"
    recorder = ("recorder",) if setup.record and setup.out else ()
    return Graph((leader, *emulator, *sensors, *flight, torquer, "view", *recorder), leader)
