"""The `imu` node: an MPU-6050's raw rate and specific force, in the chip's axes."""

from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.hardware.sensors.mpu6050 import Inertial
from cubesat_adcs.ros.devices.sensor_node import SensorNode
from cubesat_adcs.ros.messages import raw_rate_outlet, set_vec3
from cubesat_adcs.ros.process import run_alone


class ImuNode(SensorNode[Inertial]):
    NAME = "imu"
    SECTIONS = ("gyro",)

    def connect(self) -> None:
        self._outlet = raw_rate_outlet(self, self.scenario)
        super().connect()

    def publish(self, stamp_ns: int, reading: Inertial | None) -> None:
        rate, force = reading or (ZERO, ZERO)
        message = self._outlet.message
        set_vec3(message.linear_acceleration, force)
        message.linear_acceleration_covariance[0] = 0.0 if reading else -1.0
        self._outlet.publish(stamp_ns, rate, gyro_ok=reading is not None)


def main() -> None:
    run_alone(ImuNode)


if __name__ == "__main__":
    main()
