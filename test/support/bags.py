"""Make bags as other tools do, and read ours with a reader that we do not write with."""

from collections import defaultdict

import numpy as np
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

TYPES = get_typestore(Stores.ROS2_HUMBLE)
START_NS = 1_700_000_000 * 10**9


def _make(kind, *fields):
    package, name = kind.split("/")
    return TYPES.types[f"{package}/msg/{name}"](*fields)


def sensor_message(kind, stamp_ns, vector, frame_id="their_link"):
    """`kind` is Imu, MagneticField or Vector3Stamped."""
    time = _make("builtin_interfaces/Time", *divmod(int(stamp_ns), 10**9))
    header, zeros = _make("std_msgs/Header", time, frame_id), np.zeros(9)
    vector = _make("geometry_msgs/Vector3", *map(float, vector))
    if kind == "Imu":
        attitude = _make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
        gravity = _make("geometry_msgs/Vector3", 0.0, 0.0, 9.8)
        return _make("sensor_msgs/Imu", header, attitude, zeros, vector, zeros, gravity, zeros)
    if kind == "MagneticField":
        return _make("sensor_msgs/MagneticField", header, vector, zeros)
    return _make("geometry_msgs/Vector3Stamped", header, vector)


def write_foreign_bag(folder, messages, storage="SQLITE3", compression="NONE", little_endian=True):
    """Each message is a topic, a log time and a `sensor_message`."""
    writer = Writer(folder, version=8, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for topic, logged_ns, message in messages:
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=TYPES)
            data = TYPES.serialize_cdr(message, kind, little_endian=little_endian)
            writer.write(connections[topic], int(logged_ns), data)
    return folder


def foxglove_messages(folder):
    """Decode every message from the definitions in the file. Return them by topic."""
    found = defaultdict(list)
    with next(folder.glob("*.mcap")).open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            found[channel.topic].append(message)
    return found


def stamps_of(messages):
    stamps = (getattr(message, "header", message).stamp for message in messages)
    return [stamp.sec * 10**9 + stamp.nanosec for stamp in stamps]


def xyz(vector):
    return (vector.x, vector.y, vector.z)
