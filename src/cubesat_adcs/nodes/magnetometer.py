"""The `magnetometer` node: the raw field in the chip's axes, measured with the coils quiet."""

from cubesat_adcs import topics
from cubesat_adcs.geometry.vectors import ZERO, Vec3
from cubesat_adcs.ros.devices.sensor_node import SensorNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.ros.publishers import raw_field_publisher
from cubesat_adcs.ros.subscriptions import PolledSubscription


class MagnetometerNode(SensorNode[Vec3]):
    """The torquer drives only in answer to a sample, so it cannot do so while one is measured."""

    NAME = "magnetometer"
    SECTIONS = ("magnetometer",)

    def connect(self) -> None:
        self._publisher = raw_field_publisher(self, self.scenario)
        self._duties = PolledSubscription(self, topics.DUTY)
        super().connect()

    def publish(self, stamp_ns: int, reading: Vec3 | None) -> None:
        if self._was_driven(stamp_ns):
            self.health.event("coils", "dropped a sample, as the coils were driven before it ended")
        elif reading is not None:  # without a field there is no sample, and the coils stay off
            self._publisher.publish(stamp_ns, reading)

    def _was_driven(self, stamp_ns: int) -> bool:
        """Catch a law that answers the gyro's reading, which has this stamp and comes first."""
        period = range(stamp_ns, stamp_ns + 2 * self.scenario.step_ns)
        duties = list(self._duties.drain())
        return any(duty.stamp_ns in period and duty.vector() != ZERO for duty in duties)


def main() -> None:
    run_alone(MagnetometerNode)


if __name__ == "__main__":
    main()
