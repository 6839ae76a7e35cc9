"""What stock tools read from a run: conventional attitudes, covariances, and a smooth picture."""

import numpy as np
import pytest
from mcap.reader import make_reader
from scipy.spatial.transform import Rotation
from support.bags import foxglove_messages, stamps_of, xyz
from support.graph import running, simulation_commands
from support.runs import set_options

pytestmark = pytest.mark.usefixtures("ros_domain")
MOUNTING = Rotation.from_euler("xyz", [20, -30, 100], degrees=True)


def rotation(quaternion):
    return Rotation.from_quat([*xyz(quaternion), quaternion.w])


def by_stamp(messages):
    return dict(zip(stamps_of(messages), messages, strict=True))


def recorded(adcs, tmp_path, source, *settings):
    adcs("run", source, *set_options(*settings), "--no-report", "--out", "run")
    return foxglove_messages(tmp_path / "run/bag")


@pytest.mark.parametrize("source", ["reference", "flight"])
def test_imu_data_and_the_pose_are_the_estimate_in_the_conventional_frames(source, adcs, tmp_path):
    bag = recorded(adcs, tmp_path, source, "duration_s=5", "gyro.mounting_rpy_deg=[20, -30, 100]")
    assert stamps_of(bag["/imu/data"]) == stamps_of(bag["/imu/mag"])
    first = bag["/imu/data"][0]  # nothing vouches for the first sample, so it has no attitude
    assert (first.orientation_covariance[0], first.orientation.w) == (-1, 1)
    poses, imus = by_stamp(bag["/attitude/pose"]), by_stamp(bag["/imu/data"])
    assert set(poses) == {at for at, imu in imus.items() if imu.orientation_covariance[0] >= 0}
    assert len(poses) > 40

    is_mekf = source == "flight"
    estimates = by_stamp(bag["/attitude/estimate" if is_mekf else "/attitude/triad"])
    raw = by_stamp(bag["/filtered/imu"])
    transforms = {stamps_of(each.transforms)[0]: each.transforms[-1] for each in bag["/tf"]}
    for at, pose in poses.items():
        estimate, imu = estimates[at], imus[at]
        body = rotation((estimate.pose.pose if is_mekf else estimate.pose).orientation)
        assert (pose.header.frame_id, imu.header.frame_id) == ("eci", "imu_link")
        assert rotation(pose.pose.pose.orientation).approx_equal(body, atol=1e-12)
        assert rotation(imu.orientation).approx_equal(body * MOUNTING, atol=1e-12)
        rate = estimate.twist.twist.angular if is_mekf else raw[at].angular_velocity
        np.testing.assert_allclose(MOUNTING.apply(xyz(imu.angular_velocity)), xyz(rate), atol=1e-12)
        if transforms:  # where tf2_msgs exists
            assert transforms[at].child_frame_id == "base_link_estimate"
            assert rotation(transforms[at].transform.rotation).approx_equal(body, atol=1e-12)
            assert xyz(transforms[at].transform.translation) == xyz(pose.pose.pose.position)
    if not is_mekf:
        return

    # Draw attitudes from the filter's covariance, and see how they scatter about the fixed axes.
    in_body_axes = np.reshape(estimate.pose.covariance, (6, 6))[3:, 3:]
    errors = np.random.default_rng(0).multivariate_normal(np.zeros(3), in_body_axes, 100_000)
    scatter = np.cov((body * Rotation.from_rotvec(errors) * body.inv()).as_rotvec().T)
    tolerance = 0.02 * scatter.max()
    assert np.abs(scatter - in_body_axes).max() > 5 * tolerance
    np.testing.assert_allclose(
        np.reshape(pose.pose.covariance, (6, 6))[3:, 3:], scatter, atol=tolerance
    )
    np.testing.assert_allclose(
        np.reshape(imu.orientation_covariance, (3, 3)), scatter, atol=tolerance
    )


def test_the_filtered_covariances_are_those_of_the_readings(adcs, tmp_path):
    bag = recorded(
        *(adcs, tmp_path, "rig", "duration_s=200", "spacecraft.rate_deg_s=[0, 0, 0]"),
        *("detumble.law=none", "rig.core_mismatch=0", "estimator.kind=triad"),
        "magnetometer.mounting_rpy_deg=[0, 0, 30]",
        "magnetometer.calibration.matrix=[[2, 0, 0], [0, 1, 0], [0, 0, 0.5]]",
    )
    for topic, part in (("imu", "angular_velocity"), ("mag", "magnetic_field")):
        messages = bag[f"/filtered/{topic}"][10:]
        measured = np.cov(np.transpose([xyz(getattr(message, part)) for message in messages]))
        stated = np.reshape(getattr(messages[-1], f"{part}_covariance"), (3, 3))
        np.testing.assert_allclose(stated, measured, atol=0.15 * measured.max())


@pytest.mark.parametrize("apart", [False, True], ids=["one process", "many processes"])
def test_a_flat_out_bag_has_a_picture_of_each_sample_at_its_own_time(apart, adcs, tmp_path):
    if apart:
        with running(simulation_commands(tmp_path / "run", "duration_s=30")) as nodes:
            assert nodes["dynamics"].wait(120) == 0
        bag = foxglove_messages(tmp_path / "run/bag")
    else:
        bag = recorded(adcs, tmp_path, "reference", "duration_s=30")
    cubes = by_stamp([array.markers[0] for array in bag["/markers"]])
    truths = by_stamp(bag["/truth/odom"])
    assert list(cubes) == list(truths)
    for at, cube in cubes.items():
        true = rotation(truths[at].pose.pose.orientation)
        assert rotation(cube.pose.orientation).approx_equal(true, atol=1e-12)
    with (tmp_path / "run/bag/bag.mcap").open("rb") as file:
        logged = {each.log_time for *_, each in make_reader(file).iter_messages(["/markers"])}
    assert logged == set(truths)
