"""Our packing of messages, against rclpy's and rosbags'."""

import numpy as np
import pytest
from support.bags import TYPES, sensor_message

from cubesat_adcs import cdr

pytest.importorskip("rclpy", reason="rclpy is not installed")
from rclpy.serialization import deserialize_message, serialize_message

from cubesat_adcs.ros.messages import message_class

STAMP_NS = 1_700_000_000_123_456_789
PATHS = {
    cdr.POSE: {"position": "pose.position", "orientation": "pose.orientation"},
    cdr.POSE_WITH_COVARIANCE: {
        "position": "pose.pose.position",
        "orientation": "pose.pose.orientation",
        "pose_covariance": "pose.covariance",
    },
}
PATHS[cdr.ODOMETRY] = PATHS[cdr.POSE_WITH_COVARIANCE] | {
    "linear_velocity": "twist.twist.linear",
    "angular_velocity": "twist.twist.angular",
    "twist_covariance": "twist.covariance",
}


def numbers_at(message, path):
    for name in path.split("."):
        message = getattr(message, name)
    if isinstance(message, np.ndarray):
        return tuple(message)
    return tuple(getattr(message, axis) for axis in "xyzw" if hasattr(message, axis))


@pytest.mark.parametrize("kind", cdr.LAYOUTS)
@pytest.mark.parametrize("length", range(9))  # of the frames' names, which moves the alignment
def test_rclpy_reads_what_we_pack_and_we_read_what_it_packs(kind, length):
    layout, frame, child = cdr.LAYOUTS[kind], "f" * length, "c" * (3 * length % 7)
    draft, values = cdr.Draft(kind, frame, child), tuple(np.arange(layout.doubles) + 0.5)
    for name, part in layout.parts.items():
        draft.set(name, values[part])
    theirs = deserialize_message(draft.stamped(STAMP_NS), message_class(kind))

    header = getattr(theirs, "header", theirs)
    assert (header.stamp.sec, header.stamp.nanosec) == divmod(STAMP_NS, 10**9)
    assert (header.frame_id, getattr(theirs, "child_frame_id", child)) == (frame, child)
    for name, part in layout.parts.items():
        assert numbers_at(theirs, PATHS.get(kind, {}).get(name, name)) == values[part]
    ours = layout.decode(serialize_message(theirs))
    assert (ours.stamp_ns, ours.frame_id, ours.values) == (STAMP_NS, frame, values)


def test_a_big_endian_message_is_read():
    message = sensor_message("Imu", STAMP_NS, (1, 2, 3))
    data = bytes(TYPES.serialize_cdr(message, cdr.IMU, little_endian=False))
    ours = cdr.LAYOUTS[cdr.IMU].decode(data)
    assert (ours.stamp_ns, ours.vector("angular_velocity")) == (STAMP_NS, (1, 2, 3))


def test_only_the_values_that_flight_code_takes_must_be_numbers():
    draft, layout = cdr.Draft(cdr.IMU, "imu_link"), cdr.LAYOUTS[cdr.IMU]
    draft.set("orientation", (np.nan,) * 4)
    assert layout.decode(draft.stamped(0)).is_finite()
    draft.set("angular_velocity", (0.0, np.inf, 0.0))
    assert not layout.decode(draft.stamped(0)).is_finite()
