"""Z-Y-X Euler angles, for people. No algorithm works in them."""

import numpy as np
from numpy.typing import NDArray
from transforms3d.euler import euler2quat

from cubesat_adcs.geometry.rotations import Quat


def from_roll_pitch_yaw(roll: float, pitch: float, yaw: float) -> Quat:
    w, x, y, z = euler2quat(roll, pitch, yaw, "sxyz")
    return (float(x), float(y), float(z), float(w))


def to_roll_pitch_yaw(attitudes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Convert rows of quaternions to rows of angles.

    This gives what transforms3d's `quat2euler` does, and the tests hold it to that. It works on
    all rows at once because a call for each would take longer than simulating them.
    """
    x, y, z, w = attitudes.T
    # These pairs are the cosine and sine of (yaw ± roll)/2, scaled by a function of the pitch.
    half_sum = np.arctan2(z + x, w - y)
    half_difference = np.arctan2(z - x, w + y)
    pitch = 2 * np.arctan2(np.hypot(z - x, w + y), np.hypot(z + x, w - y)) - np.pi / 2
    angles = np.column_stack([half_sum - half_difference, pitch, half_sum + half_difference])
    return np.asarray(angles - 2 * np.pi * np.round(angles / (2 * np.pi)), dtype=np.float64)
