"""The simulated part of the mixed mode: a satellite that keeps up with the wall clock."""

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.hardware.coils.limits import timing_of
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.subscriptions import subscribe
from cubesat_adcs.sim.world import World


class MixedWorld:
    """Moves a world by the pulses that the torquer says it gave."""

    def __init__(self, node: AdcsNode, world: World) -> None:
        self._node, self._world = node, world
        self._on_ns = round(timing_of(node.scenario).on_s * 1e9)
        self._stamp_ns, self._dipole = -1, ZERO
        subscribe(node, topics.DIPOLE, self._on_dipole)

    def advance_to(self, stamp_ns: int) -> None:
        span_ns = round(self._node.time_s(stamp_ns) * 1e9) - self._world.time_ns
        on_ns = min(self._on_ns, span_ns)
        for dipole, part_ns in ((self._dipole, on_ns), (ZERO, span_ns - on_ns)):
            if part_ns > 0:
                self._world.advance(dipole, part_ns)
        self._stamp_ns, self._dipole = stamp_ns, ZERO

    def _on_dipole(self, dipole: Message) -> None:
        if dipole.stamp_ns == self._stamp_ns and dipole.is_finite():
            self._dipole = dipole.vector()
