"""The scene on /tf. Import this only where tf2_msgs exists: the ROS wheels do not have it."""

import math

from geometry_msgs.msg import TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from cubesat_adcs import topics
from cubesat_adcs.geometry.euler import from_roll_pitch_yaw
from cubesat_adcs.geometry.rotations import Quat
from cubesat_adcs.ros.messages import BODY_FRAME, RELIABLE, fixed_frame, set_quat, set_time
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.view.scene import Scene

ESTIMATE_FRAME = "base_link_estimate"
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Transforms:
    """Rotations only: a viewer works in single precision, so the satellite stays at the origin."""

    def __init__(self, node: AdcsNode) -> None:
        scenario = node.scenario
        self._fixed_frame = fixed_frame(scenario)
        self._moving = node.create_publisher(TFMessage, topics.TF, RELIABLE)
        self._static = node.create_publisher(TFMessage, topics.TF_STATIC, _LATCHED)
        sensors = {
            "imu_link": scenario.gyro,
            "mag_link": scenario.magnetometer,
            "sun_link": scenario.sun_sensor,
        }
        self._unsent_mountings = {
            frame: from_roll_pitch_yaw(*map(math.radians, sensor.mounting_rpy_deg))
            for frame, sensor in sensors.items()
        }

    def publish(self, scene: Scene) -> None:
        if self._unsent_mountings:
            self._static.publish(_message(scene.stamp_ns, BODY_FRAME, self._unsent_mountings))
            self._unsent_mountings = {}
        attitudes = {
            BODY_FRAME: scene.true_attitude or scene.estimated_attitude,
            ESTIMATE_FRAME: scene.estimated_attitude,
        }
        if known := {frame: attitude for frame, attitude in attitudes.items() if attitude}:
            self._moving.publish(_message(scene.stamp_ns, self._fixed_frame, known))


def _message(stamp_ns: int, parent: str, rotations: dict[str, Quat]) -> TFMessage:
    message = TFMessage()
    for child, rotation in rotations.items():
        transform = TransformStamped(child_frame_id=child)
        transform.header.frame_id = parent
        set_time(transform.header.stamp, stamp_ns)
        set_quat(transform.transform.rotation, rotation)
        message.transforms.append(transform)
    return message
