"""The text of metadata.yaml, in Jazzy's version 9.

rosbags writes this once, at the end. We write it twice a second, so the parts that never change
are made only once.
"""

import json
import textwrap
from collections.abc import Iterable
from functools import cache

import yaml
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2.metadata import dump_qos_v9

NOTES_VERSION = 1  # of our own notes in a bag
VERSION = 9
_FOREVER = QosTime(9223372036, 854775807)


def offered_qos(reliable: bool, latched: bool) -> Qos:
    return Qos(
        QosHistory.KEEP_LAST,
        100,
        QosReliability.RELIABLE if reliable else QosReliability.BEST_EFFORT,
        QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
        _FOREVER,
        _FOREVER,
        QosLiveliness.AUTOMATIC,
        _FOREVER,
        avoid_ros_namespace_conventions=False,
    )


@cache
def qos_text(qos: Qos) -> str:
    return yaml.safe_dump(dump_qos_v9([qos]), sort_keys=False).strip()


def topic_text(topic: str, kind: str, digest: str, qos: Qos) -> str:
    return (
        f"- topic_metadata:\n    name: {topic}\n    type: {kind}\n    serialization_format: cdr\n"
        f"    offered_qos_profiles:\n{textwrap.indent(qos_text(qos), '    ')}\n"
        f"    type_description_hash: {digest}\n"
    )


def information_text(
    file_name: str, start_ns: int, end_ns: int, topics: Iterable[tuple[str, int]]
) -> str:
    """Each topic is its `topic_text` and its count of messages."""
    counted = list(topics)
    extent = (
        f"starting_time:\n  nanoseconds_since_epoch: {start_ns}\n"
        f"duration:\n  nanoseconds: {end_ns - start_ns}\n"
        f"message_count: {sum(count for _, count in counted)}\n"
    )
    listed = "".join(f"{text}  message_count: {count}\n" for text, count in counted)
    listed = f"\n{listed}" if listed else " []\n"
    name = json.dumps(file_name, ensure_ascii=False)
    return (
        f"version: {VERSION}\nstorage_identifier: mcap\n{extent}"
        f"topics_with_message_count:{listed}"
        # MCAP compresses its own chunks. These two would mean a second layer.
        'compression_format: ""\ncompression_mode: ""\n'
        f"relative_file_paths:\n- {name}\n"
        f"files:\n- path: {name}\n{textwrap.indent(extent, '  ')}"
        "custom_data: {}\nros_distro: jazzy\n"
    )


def file_text(information: str) -> str:
    return "rosbag2_bagfile_information:\n" + textwrap.indent(information, "  ")
