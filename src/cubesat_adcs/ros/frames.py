"""The frames of messages and of /tf."""

import math

from rclpy.node import Node

from cubesat_adcs import topics
from cubesat_adcs.geometry.euler import from_roll_pitch_yaw
from cubesat_adcs.geometry.rotations import Quat
from cubesat_adcs.scenario.schema import Scenario


def fixed_frame(scenario: Scenario) -> str:
    """All satellites share it, so it has no prefix."""
    return "lab" if scenario.rig.enabled else "eci"


def prefixed(node: Node, name: str) -> str:
    """Tell one satellite's frame, or node, from another's by its namespace."""
    return f"{node.get_namespace()}/{name}".lstrip("/")


def body_frame(node: Node) -> str:
    return prefixed(node, topics.BODY_FRAME)


def sensor_frame(node: Node, raw_topic: str) -> str:
    return prefixed(node, topics.SENSOR_FRAMES[raw_topic])


def mountings(scenario: Scenario) -> dict[str, Quat]:
    """Return the rotation from each sensor's axes to the body's, by its raw topic."""
    sensors = (scenario.gyro, scenario.magnetometer, scenario.sun_sensor)
    return {
        topic: from_roll_pitch_yaw(*map(math.radians, sensor.mounting_rpy_deg))
        for topic, sensor in zip(topics.RAW, sensors, strict=True)
    }
