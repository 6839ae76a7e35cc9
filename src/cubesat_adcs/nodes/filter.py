"""The `filter` node: raw readings in; calibrated and smoothed readings, in body axes, out."""

from functools import cached_property
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from sensor_msgs.msg import Imu, MagneticField
from std_msgs.msg import Float64

from cubesat_adcs import topics
from cubesat_adcs.flight.filter import filter_step, initial_filter_state
from cubesat_adcs.flight.readings import RawReadings
from cubesat_adcs.ros.inputs.flight_inputs import readings_of
from cubesat_adcs.ros.inputs.sample_gate import Messages, SampleGate
from cubesat_adcs.ros.inputs.sensor_gate import SensorGate
from cubesat_adcs.ros.messages import (
    BODY_FRAME,
    LATCHED,
    FieldOutlet,
    RateOutlet,
    ReadingsOutlet,
    VectorOutlet,
)
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.process import run_alone
from cubesat_adcs.scenario.flight_config import filter_config

_RAW = {topics.RAW_IMU: Imu, topics.RAW_FIELD: MagneticField, topics.RAW_SUN: Vector3Stamped}


class FilterNode(AdcsNode):
    NAME = "filter"
    SECTIONS = ("filter", "gyro.calibration", "magnetometer.calibration")
    LIVE = ("weight",)

    @cached_property
    def _weights(self) -> Any:
        return self.create_publisher(Float64, topics.FILTER_WEIGHT, LATCHED)

    def configure(self) -> None:
        self._config = filter_config(self.scenario)
        self._weights.publish(Float64(data=self._config.weight))

    def connect(self) -> None:
        self._state = initial_filter_state()
        self._smoothed = self._outlet(topics.FILTERED)
        for_mekf = self.scenario.estimator.kind == "mekf"
        self._calibrated = self._outlet(topics.CALIBRATED) if for_mekf else None
        (SampleGate if self.setup.lock_step else SensorGate)(self, _RAW, self._step)

    def _outlet(self, prefix: str) -> ReadingsOutlet:
        return ReadingsOutlet(
            RateOutlet(self, f"{prefix}/imu", BODY_FRAME),
            FieldOutlet(self, f"{prefix}/mag", BODY_FRAME),
            VectorOutlet(self, f"{prefix}/sun"),
        )

    def _step(self, stamp_ns: int, messages: Messages) -> None:
        raw = RawReadings(*readings_of(self.time_s(stamp_ns), *map(messages.get, _RAW)))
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
