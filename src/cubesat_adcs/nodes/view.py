"""The `view` node: markers for rviz, and /tf wherever tf2_msgs exists.

It draws by the wall clock and not for each sample, so that a run that goes flat out stays fast.
"""

import importlib.util
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from visualization_msgs.msg import MarkerArray

from cubesat_adcs import topics
from cubesat_adcs.ros.messages import RELIABLE
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.ros.view.markers import Picture
from cubesat_adcs.ros.view.scene import Scene, ViewInputs

PACED_PERIOD_S = 0.05
FLAT_OUT_PERIOD_S = 0.25
_REPEAT_S = 1.0  # a picture that has not changed is sent again, for a viewer that opens late


class ViewNode(AdcsNode):
    NAME = "view"
    _inputs: ViewInputs | None = None

    def connect(self) -> None:
        self._picture = Picture(self.scenario)
        self._markers = self.create_publisher(MarkerArray, topics.MARKERS, RELIABLE)
        self._transforms = None
        if importlib.util.find_spec("tf2_msgs"):
            from cubesat_adcs.ros.view.transforms import Transforms

            self._transforms = Transforms(self)
        self._shown: Scene | None = None
        self._unchanged_s = 0.0
        is_paced = self.setup.real_time or self.setup.speed
        self._period_s = PACED_PERIOD_S if is_paced else FLAT_OUT_PERIOD_S
        self.every(self._period_s, self._tick)
        # The first answer is drawn at once, because a short run may be over before the timer fires.
        self._first_answer: Any = self.create_subscription(
            Vector3Stamped, topics.DIPOLE, self._hear_answer, RELIABLE, raw=True
        )
        self._inputs = ViewInputs(self)

    def close(self) -> None:
        self._draw()

    def _hear_answer(self, _answer: bytes) -> None:
        if self._shown is None:
            self._draw()

    def _tick(self) -> None:
        self._unchanged_s += self._period_s
        self._draw()
        if self._shown is None:
            return
        if self._first_answer is not None:
            self.destroy_subscription(self._first_answer)
            self._first_answer = None
        if self._unchanged_s >= _REPEAT_S:
            self._send()

    def _draw(self) -> None:
        scene = self._inputs.latest() if self._inputs else None
        if scene is None or scene == self._shown:
            return
        self._picture.show(scene)
        self._send()
        # tf2 complains of a stamp that it has already had.
        if self._transforms and not (self._shown and self._shown.stamp_ns == scene.stamp_ns):
            self._transforms.publish(scene)
        self._shown, self.health.last_stamp_ns = scene, scene.stamp_ns

    def _send(self) -> None:
        self._markers.publish(self._picture.array)
        self._unchanged_s = 0.0


def main() -> None:
    run_alone(ViewNode)


if __name__ == "__main__":
    main()
