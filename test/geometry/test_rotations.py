import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from transforms3d.euler import euler2quat, quat2euler

from cubesat_adcs.geometry import rotations, vectors
from cubesat_adcs.geometry.euler import from_roll_pitch_yaw, to_roll_pitch_yaw

attitudes = st.integers(0, 2**32 - 1).map(lambda seed: tuple(Rotation.random(None, seed).as_quat()))
points = st.tuples(*[st.floats(-10, 10)] * 3)


@given(attitudes, attitudes, points)
def test_products_and_turns_agree_with_scipy(a, b, point):
    expected = (Rotation.from_quat(a) * Rotation.from_quat(b)).apply(point)
    turned = rotations.rotate(rotations.multiply(a, b), point)
    assert turned == pytest.approx(expected, abs=1e-12)
    assert rotations.rotate_back(rotations.multiply(a, b), turned) == pytest.approx(
        point, abs=1e-12
    )


@given(attitudes | st.sampled_from([tuple(row) for row in np.eye(4)]))
def test_matrices_and_rotation_vectors_agree_with_scipy(q):
    rotation = Rotation.from_quat(q)
    assert np.array(rotations.to_matrix(q)) == pytest.approx(rotation.as_matrix(), abs=1e-14)
    assert rotations.to_rotation_vector(q) == pytest.approx(rotation.as_rotvec(), abs=1e-12)
    for back in (
        rotations.from_matrix(vectors.as_mat3(rotation.as_matrix())),
        rotations.from_rotation_vector(tuple(rotation.as_rotvec())),
    ):
        assert abs(np.dot(back, q)) == pytest.approx(1, abs=1e-14)


@given(attitudes, attitudes)
def test_attitude_error_is_the_angle_between(a, b):
    expected = (Rotation.from_quat(a).inv() * Rotation.from_quat(b)).magnitude()
    assert rotations.attitude_error(a, b) == pytest.approx(expected, abs=1e-12)


@given(attitudes)
def test_euler_angles_are_those_of_transforms3d(q):
    angles = to_roll_pitch_yaw(np.array([q]))[0]
    assert angles == pytest.approx(quat2euler([q[3], *q[:3]], "sxyz"), abs=1e-10)
    assert rotations.attitude_error(from_roll_pitch_yaw(*angles), q) < 1e-12


@pytest.mark.parametrize("pitch", [np.pi / 2, -np.pi / 2])
def test_euler_angles_keep_the_attitude_in_gimbal_lock(pitch):
    w, x, y, z = euler2quat(0.3, pitch, -1.1, "sxyz")
    angles = to_roll_pitch_yaw(np.array([[x, y, z, w]]))[0]
    assert rotations.attitude_error(from_roll_pitch_yaw(*angles), (x, y, z, w)) < 1e-7


def test_matrix_inverse_and_product_agree_with_numpy():
    a, b = np.random.default_rng(0).normal(size=(2, 3, 3))
    assert np.array(vectors.inverse(vectors.as_mat3(a))) == pytest.approx(np.linalg.inv(a))
    assert np.array(vectors.mat_mat(vectors.as_mat3(a), vectors.as_mat3(b))) == pytest.approx(a @ b)
