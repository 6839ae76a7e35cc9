"""The `view` node: markers for rviz, and /tf wherever tf2_msgs exists.

It draws by the run's time, so that a bag plays smoothly however fast its run went.
"""

import importlib.util
import time

from visualization_msgs.msg import MarkerArray

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.ros.messages import RELIABLE
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.ros.subscriptions import subscribe
from cubesat_adcs.ros.view.markers import Picture
from cubesat_adcs.ros.view.scene import FRAME_NS, LatestScene, SampleScenes, Scene

_REPEAT_S = 1.0  # a picture that has not changed is sent again, for a viewer that opens late


class ViewNode(AdcsNode):
    NAME = "view"

    def connect(self) -> None:
        self._picture = Picture(self.scenario)
        self._markers = self.create_publisher(MarkerArray, topics.MARKERS, RELIABLE)
        self._transforms = None
        if importlib.util.find_spec("tf2_msgs"):
            from cubesat_adcs.ros.view.transforms import Transforms

            self._transforms = Transforms(self)
        self._shown: Scene | None = None
        self._sent_at = 0.0
        self.every(_REPEAT_S / 4, self._repeat)
        if self.setup.lock_step:
            self._scenes = SampleScenes(self)
            subscribe(self, topics.DIPOLE, self._on_dipole)
        else:
            scenes = LatestScene(self)
            self.every(FRAME_NS * 1e-9, lambda: self._draw(scenes.latest()))

    def _on_dipole(self, dipole: Message) -> None:
        if self._shown is None or not 0 <= dipole.stamp_ns - self._shown.stamp_ns < FRAME_NS:
            self._draw(self._scenes.of(dipole))

    def _draw(self, scene: Scene | None) -> None:
        if scene is None or scene == self._shown:
            return
        # tf2 complains of a stamp that it has already had.
        if self._transforms and not (self._shown and self._shown.stamp_ns == scene.stamp_ns):
            self._transforms.publish(scene)
        self._picture.show(scene)
        self._shown, self.health.last_stamp_ns = scene, scene.stamp_ns
        self._send()

    def _repeat(self) -> None:
        if self._shown and time.monotonic() >= self._sent_at + _REPEAT_S:
            self._send()

    def _send(self) -> None:
        self._markers.publish(self._picture.serialized())
        self._sent_at = time.monotonic()


def main() -> None:
    run_alone(ViewNode)


if __name__ == "__main__":
    main()
