"""The `filter` node: raw readings in; calibrated and smoothed readings, in body axes, out."""

from std_msgs.msg import Float64

from cubesat_adcs import topics
from cubesat_adcs.flight.filter import filter_step, initial_filter_state
from cubesat_adcs.ros.covariances import calibrated_covariances, smoothed_covariances
from cubesat_adcs.ros.inputs.flight_inputs import raw_readings_of
from cubesat_adcs.ros.inputs.sample_gate import Messages, SampleGate
from cubesat_adcs.ros.inputs.sensor_gate import SensorGate
from cubesat_adcs.ros.messages import LATCHED
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.ros.publishers import ReadingsPublisher
from cubesat_adcs.scenario.flight_config import filter_config


class FilterNode(AdcsNode):
    NAME = "filter"
    SECTIONS = ("filter", "gyro.calibration", "magnetometer.calibration")
    LIVE = ("weight",)

    _smoothed: ReadingsPublisher | None = None

    def configure(self) -> None:
        self._config = filter_config(self.scenario)
        if self._smoothed:
            self._announce(self._smoothed)

    def connect(self) -> None:
        self._state = initial_filter_state()
        self._weights = self.create_publisher(Float64, topics.FILTER_WEIGHT, LATCHED)
        self._smoothed, self._calibrated = ReadingsPublisher(self, topics.FILTERED), None
        if self.scenario.estimator.kind == "mekf":
            self._calibrated = ReadingsPublisher(self, topics.CALIBRATED)
        self._announce(self._smoothed)
        raw = self.setup.raw_topics("sim", "i2c", "external")
        (SampleGate if self.setup.lock_step else SensorGate)(self, raw, self._step)

    def _announce(self, smoothed: ReadingsPublisher) -> None:
        self._weights.publish(Float64(data=self._config.weight))
        smoothed.set_covariances(*smoothed_covariances(self.scenario))
        if self._calibrated:
            self._calibrated.set_covariances(*calibrated_covariances(self.scenario))

    def _step(self, stamp_ns: int, messages: Messages) -> None:
        assert self.changes and self._smoothed
        self.changes.before_sample(stamp_ns)
        raw = raw_readings_of(self.time_s(stamp_ns), messages)
        self._state, calibrated, smoothed = filter_step(self._config, self._state, raw)
        if self._calibrated:
            self._calibrated.publish(stamp_ns, calibrated)
        self._smoothed.publish(stamp_ns, smoothed)
        for sensor, track in (("gyro", self._state.rate), ("magnetometer", self._state.field)):
            if track.saw_outlier:
                self.health.event("outliers", f"dropped an outlier of the {sensor}")


def main() -> None:
    run_alone(FilterNode)


if __name__ == "__main__":
    main()
