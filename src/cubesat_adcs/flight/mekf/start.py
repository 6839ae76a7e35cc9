"""Find a first attitude: from TRIAD, or on the rig from the field alone."""

import math

from cubesat_adcs.flight.mekf.kalman import (
    Belief,
    add_variance,
    forget,
    set_attitude,
)
from cubesat_adcs.flight.mekf.states import (
    CENTRE_OF_MASS,
    FIELD_BIAS,
    FIELD_GAIN,
    GYRO_BIAS,
    RATE,
    REFLECTIVITY,
    RESIDUAL_DIPOLE,
    SUN_GAIN,
    TURN,
    MekfConfig,
)
from cubesat_adcs.flight.triad import triad
from cubesat_adcs.geometry.rotations import (
    UNKNOWN_ATTITUDE,
    Quat,
)
from cubesat_adcs.geometry.vectors import (
    ZERO,
    Vec3,
    angle_between,
    norm,
)

_UP: Vec3 = (0.0, 0.0, 1.0)
_FIRST_SIGMA_RAD = 0.3
_FIRST_RATE_SIGMA_RAD_S = 0.5
_TRIAD_LEAST_SINE = math.sin(math.radians(20.0))  # nearer in line, albedo could mislead it
_MOST_DISAGREEMENT_RAD = math.radians(25.0)
_MOST_FIELD_RATIO = 1.6


def forget_hardware(config: MekfConfig, belief: Belief, gyro_bias: Vec3) -> None:
    for axis in range(3):
        forget(belief, GYRO_BIAS + axis, gyro_bias[axis], config.gyro_bias_rad_s)
        forget(belief, FIELD_BIAS + axis, 0.0, config.field_bias_t)
        forget(belief, RESIDUAL_DIPOLE + axis, 0.0, config.residual_dipole_am2)
        forget(belief, CENTRE_OF_MASS + axis, 0.0, config.off_centre_m)
    forget(belief, FIELD_GAIN, 1.0, config.field_gain_error)


def doubt_gyro_bias(belief: Belief, sigma_rad_s: float) -> None:
    variance = sigma_rad_s * sigma_rad_s
    add_variance(belief, GYRO_BIAS, (variance, variance, variance))


def forget_rate(config: MekfConfig, belief: Belief, rate_body: Vec3) -> None:
    for axis in range(3):
        free = config.free_axes[axis]
        forget(belief, RATE + axis, free * rate_body[axis], free * _FIRST_RATE_SIGMA_RAD_S)


def is_plausible(field_body: Vec3, field_fixed: Vec3) -> bool:
    """Tell whether a reading is about as strong as the model. No other is started from."""
    measured, modelled = norm(field_body), norm(field_fixed)
    return modelled / _MOST_FIELD_RATIO < measured < modelled * _MOST_FIELD_RATIO


def solve(
    on_rig: bool, sun_body: Vec3, field_body: Vec3, sun_fixed: Vec3, field_fixed: Vec3
) -> Quat:
    """Return TRIAD's attitude if it can be trusted. On the rig the vertical stands for the sun."""
    if on_rig:
        return triad(_UP, field_body, _UP, field_fixed)
    if sun_body == ZERO:
        return UNKNOWN_ATTITUDE
    apart = angle_between(sun_fixed, field_fixed)
    disagreement = abs(angle_between(sun_body, field_body) - apart)
    if math.sin(apart) < _TRIAD_LEAST_SINE or disagreement > _MOST_DISAGREEMENT_RAD:
        return UNKNOWN_ATTITUDE
    return triad(sun_body, field_body, sun_fixed, field_fixed)


def begin(config: MekfConfig, belief: Belief, attitude: Quat) -> None:
    set_attitude(belief, attitude)
    for axis in range(3):
        forget(belief, TURN + axis, 0.0, config.free_axes[axis] * _FIRST_SIGMA_RAD)
    forget(belief, SUN_GAIN, 1.0, 0.2)
    forget(belief, REFLECTIVITY, 0.25, 0.2)
