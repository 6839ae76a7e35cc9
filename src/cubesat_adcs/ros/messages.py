"""Between ROS messages and the tuples of flight code. A stamp is whole nanoseconds."""

import math
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, MagneticField

from cubesat_adcs import topics
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.geometry.rotations import Quat
from cubesat_adcs.geometry.vectors import ZERO, Vec3, is_finite
from cubesat_adcs.scenario.schema import Scenario

BODY_FRAME = "base_link"
RELIABLE = QoSProfile(depth=100)
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def fixed_frame(scenario: Scenario) -> str:
    return "lab" if scenario.rig.enabled else "eci"


def stamp_of(header: Any) -> int:
    stamp = header.stamp
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def set_time(time: Any, stamp_ns: int) -> None:
    time.sec, time.nanosec = divmod(stamp_ns, 1_000_000_000)


def vec3_of(vector: Any) -> Vec3:
    return (vector.x, vector.y, vector.z)


def set_vec3(vector: Any, value: Vec3) -> None:
    vector.x, vector.y, vector.z = value


def quat_of(orientation: Any) -> Quat:
    return (orientation.x, orientation.y, orientation.z, orientation.w)


def set_quat(orientation: Any, value: Quat) -> None:
    orientation.x, orientation.y, orientation.z, orientation.w = value


def rate_of(imu: Any) -> Vec3:
    return vec3_of(imu.angular_velocity)


def gyro_works(imu: Any) -> bool:
    """A covariance that starts with −1 is ROS's way to say that there is no reading."""
    return bool(imu.angular_velocity_covariance[0] >= 0.0)


def is_sound(message: Any) -> bool:
    """Tell whether the values that flight code would take from a message are all finite."""
    if isinstance(message, Vector3Stamped):
        return is_finite(vec3_of(message.vector))
    if isinstance(message, MagneticField):
        return is_finite(vec3_of(message.magnetic_field))
    if isinstance(message, Imu):
        return is_finite(rate_of(message))
    pose = getattr(message, "pose", None)  # PoseStamped, or Odometry with its twist
    if twist := getattr(message, "twist", None):
        if not is_finite(vec3_of(twist.twist.angular)):
            return False
        pose = message.pose.pose
    return pose is None or math.isfinite(sum(quat_of(pose.orientation)))


class Outlet:
    """A publisher with one message that it fills again and again: a new one costs more to make."""

    def __init__(self, node: Node, kind: type, topic: str, frame_id: str = BODY_FRAME) -> None:
        self.message: Any = kind()
        self._header = getattr(self.message, "header", self.message)
        self._header.frame_id = frame_id
        self._publisher = node.create_publisher(kind, topic, RELIABLE)

    def send(self, stamp_ns: int) -> None:
        set_time(self._header.stamp, stamp_ns)
        self._publisher.publish(self.message)


class VectorOutlet(Outlet):
    def __init__(self, node: Node, topic: str, frame_id: str = BODY_FRAME) -> None:
        super().__init__(node, Vector3Stamped, topic, frame_id)

    def publish(self, stamp_ns: int, vector: Vec3) -> None:
        set_vec3(self.message.vector, vector)
        self.send(stamp_ns)


class RequestOutlet(VectorOutlet):
    """A law's way to the torquer. A request that is not a number becomes zero."""

    def __init__(self, node: Node) -> None:
        super().__init__(node, topics.REQUEST)

    def publish(self, stamp_ns: int, vector: Vec3) -> None:
        super().publish(stamp_ns, vector if is_finite(vector) else ZERO)


class RateOutlet(Outlet):
    def __init__(self, node: Node, topic: str, frame_id: str, noise_rad_s: float = 0.0) -> None:
        super().__init__(node, Imu, topic, frame_id)
        self._variance = noise_rad_s**2
        self.message.angular_velocity_covariance[::4] = self._variance
        self.message.orientation_covariance[0] = -1.0
        self.message.linear_acceleration_covariance[0] = -1.0

    def publish(self, stamp_ns: int, rate: Vec3, gyro_ok: bool = True) -> None:
        set_vec3(self.message.angular_velocity, rate)
        self.message.angular_velocity_covariance[0] = self._variance if gyro_ok else -1.0
        self.send(stamp_ns)


class FieldOutlet(Outlet):
    def __init__(self, node: Node, topic: str, frame_id: str, noise_t: float = 0.0) -> None:
        super().__init__(node, MagneticField, topic, frame_id)
        self.message.magnetic_field_covariance[::4] = noise_t**2

    def publish(self, stamp_ns: int, field: Vec3) -> None:
        set_vec3(self.message.magnetic_field, field)
        self.send(stamp_ns)


def raw_rate_outlet(node: Node, scenario: Scenario) -> RateOutlet:
    return RateOutlet(node, topics.RAW_IMU, "imu_link", scenario.gyro.noise_rad_s)


def raw_field_outlet(node: Node, scenario: Scenario) -> FieldOutlet:
    return FieldOutlet(node, topics.RAW_FIELD, "mag_link", scenario.magnetometer.noise_t)


def raw_sun_outlet(node: Node) -> VectorOutlet:
    return VectorOutlet(node, topics.RAW_SUN, "sun_link")


class ReadingsOutlet:
    """Publishes a whole sample. The field goes last, because it is the one that others wait for."""

    def __init__(self, rate: RateOutlet, field: FieldOutlet, sun: VectorOutlet) -> None:
        self._rate, self._field, self._sun = rate, field, sun

    def publish(self, stamp_ns: int, readings: Readings) -> None:
        self._rate.publish(stamp_ns, readings.rate_body, readings.gyro_ok)
        self._sun.publish(stamp_ns, readings.sun_body)
        self._field.publish(stamp_ns, readings.field_body)
