import numpy as np
import pytest
from mcap_ros2.writer import Writer as FoxgloveWriter
from support.bags import START_NS, TYPES, sensor_message, write_foreign_bag

from cubesat_adcs import cdr, topics
from cubesat_adcs.analysis.bags import reader
from cubesat_adcs.analysis.bags.reader import read_bag
from cubesat_adcs.errors import InputError

VALUES = np.random.default_rng(0).normal(size=(400, 3))


def readings(topic, kind="MagneticField", rows=range(20), stamped=True):
    for row in rows:
        stamp_ns = START_NS + row * 10**8
        message = sensor_message(kind, stamp_ns * stamped, VALUES[row], "f" * (row % 10))
        yield topic, stamp_ns + 5, message


def field_in(path, *remaps):
    return read_bag(path, [topics.RAW.mag], remaps).require(topics.RAW.mag)


@pytest.mark.parametrize("storage", ["SQLITE3", "MCAP"])
@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
@pytest.mark.parametrize("little_endian", [True, False])
def test_each_storage_and_compression_of_rosbag2(tmp_path, storage, compression, little_endian):
    messages = [*readings("/imu/mag"), *readings("/imu/data_raw", "Imu")]
    folder = write_foreign_bag(tmp_path / "bag", messages, storage, compression, little_endian)
    bag = read_bag(folder.rename(tmp_path / "run #3 at 100%?"), [topics.RAW.mag, topics.RAW.imu])
    assert (bag.scenario, bag.remarks, len(bag.series)) == (None, [], 2)
    for series in bag.series.values():
        assert (series.vectors() == VALUES[:20]).all()
        assert (series.stamps_ns == START_NS + np.arange(20) * 10**8).all()
        assert series.labels[:3] == ["", "f", "ff"]


def test_a_lone_file_from_foxgloves_writer(tmp_path):
    with (tmp_path / "theirs.mcap").open("wb") as file:
        writer = FoxgloveWriter(file)
        definition, _ = TYPES.generate_msgdef(cdr.MAGNETIC_FIELD, ros_version=2)
        schema = writer.register_msgdef(cdr.MAGNETIC_FIELD, definition)
        writer.write_message("/imu/mag", schema, {"magnetic_field": {"y": 3e-5}}, START_NS)
        writer.finish()
    field = field_in(tmp_path / "theirs.mcap")
    assert (field.values.tolist(), field.stamps_ns.tolist()) == ([[0, 3e-5, 0]], [START_NS])


def test_the_files_of_a_split_bag_are_read_in_the_order_of_their_numbers(tmp_path):
    (tmp_path / "split").mkdir()
    for part in range(12):
        bag = write_foreign_bag(tmp_path / str(part), readings("/imu/mag", rows=[part]), "MCAP")
        next(bag.glob("*.mcap")).rename(tmp_path / "split" / f"run_{part}.mcap")
    assert (field_in(tmp_path / "split").values == VALUES[:12]).all()


def test_a_database_that_was_cut_short_gives_its_first_messages(tmp_path):
    folder = write_foreign_bag(tmp_path / "bag", readings("/imu/mag", rows=range(400)))
    file = folder / "bag.db3"
    file.write_bytes(file.read_bytes()[:-16384])
    bag = read_bag(folder, [topics.RAW.mag])
    found = bag.series[topics.RAW.mag].values
    assert 200 < len(found) < 400
    assert (found == VALUES[: len(found)]).all()
    assert "damaged" in bag.remarks[0]


@pytest.mark.parametrize("topic", ["/sat1/imu/mag", "/mavros/compass"])
def test_the_only_magnetometer_is_taken_and_that_is_said(tmp_path, topic):
    bag = read_bag(write_foreign_bag(tmp_path / "bag", readings(topic)), [topics.RAW.mag])
    assert len(bag.series[topics.RAW.mag]) == 20
    assert f"took {topic} as imu/mag" in bag.remarks[0]


def test_between_two_magnetometers_the_user_chooses(tmp_path):
    messages = [*readings("/a"), *readings("/b", rows=[7]), *readings("/imu", "Imu")]
    folder = write_foreign_bag(tmp_path / "bag", messages)
    with pytest.raises(InputError, match="--remap /a:=imu/mag"):
        field_in(folder)
    for remap in ("/b:=imu/mag", "b:=/imu/mag", "imu/mag:=/b"):
        assert (field_in(folder, remap).values == VALUES[7]).all()
    for remap, words in {
        "/c:=imu/mag": "has no /c",
        "/imu:=imu/mag": "is a sensor_msgs/msg/Imu",
        "/a:=/b": "OURS should be one of imu/mag",
        "/a": "THEIRS:=OURS",
    }.items():
        with pytest.raises(InputError, match=words):
            field_in(folder, remap)


def test_messages_with_no_stamps_take_their_log_times(tmp_path):
    folder = write_foreign_bag(tmp_path / "bag", readings("/imu/mag", stamped=False))
    assert field_in(folder).stamps_ns[1] == START_NS + 10**8 + 5


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mcap", b"", "is empty"),
        ("a.db3", b"mx,my,mz\n", "neither MCAP nor sqlite3"),
        ("a.bag", b"#ROSBAG V2.0\n", "ROS 1 bag"),
        ("a.csv", b"mx,my,mz\n", "is not a bag"),
    ],
)
def test_what_is_no_bag_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        field_in(tmp_path / name)


@pytest.mark.parametrize("missing", ["metadata.yaml", "bag.db3"])
def test_a_bag_past_the_limit_is_refused_from_its_metadata_or_else_its_messages(
    tmp_path, monkeypatch, missing
):
    monkeypatch.setattr(reader, "MOST_MESSAGES", 19)
    folder = write_foreign_bag(tmp_path / "bag", readings("/imu/mag"))
    (folder / missing).write_bytes(b"")
    with pytest.raises(InputError, match="limit of 19 messages"):
        field_in(folder)
