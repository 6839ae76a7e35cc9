"""Correct the filter with each sensor. A function returns False if it refused an outlier.

The field and the sun are compared with their models in the fixed frame.
"""

from cubesat_adcs.environment.albedo import earth_brightness
from cubesat_adcs.environment.constants import EARTH_MEAN_RADIUS_M
from cubesat_adcs.flight.mekf.kalman import (
    Belief,
    Terms,
    add_variance,
    attitude_of,
    mean,
    misfit,
    set_attitude,
    set_mean,
    set_misfit,
    update,
)
from cubesat_adcs.flight.mekf.states import FIELD_BIAS, GAINS, GYRO_BIAS, RATE, TURN, MekfConfig
from cubesat_adcs.geometry.rotations import (
    from_rotation_vector,
    multiply,
    normalized,
    rotate,
    to_matrix,
)
from cubesat_adcs.geometry.vectors import (
    IDENTITY_MATRIX,
    ZERO,
    Vec3,
    add,
    cross_matrix,
    dot,
    mat_vec,
    scale,
    sub,
    transpose,
    unit,
)

_CAUTION = 1.2
_PATCHY_ALBEDO = 0.05  # of the light that a white Earth would give
_JOLT_STEPS = 3.0  # a jolt may have begun this long before the gyro told of it


def take_rate(config: MekfConfig, belief: Belief, rate_body: Vec3, step_s: float) -> bool:
    """An outlier may be a push, so the model gives way: the next sample is taken, either way."""
    residual = sub(rate_body, add(mean(belief, RATE), mean(belief, GYRO_BIAS)))
    terms = ((RATE, IDENTITY_MATRIX), (GYRO_BIAS, IDENTITY_MATRIX))
    if _correct(belief, terms, residual, config.gyro_noise_rad_s * config.gyro_noise_rad_s, 1.0)[0]:
        return True
    jolt, unseen_s = scale(config.free_axes, dot(residual, residual)), _JOLT_STEPS * step_s
    add_variance(belief, RATE, jolt)
    add_variance(belief, TURN, scale(jolt, unseen_s * unseen_s))
    return False


def take_field(config: MekfConfig, belief: Belief, field_body: Vec3, field_fixed: Vec3) -> bool:
    attitude, per_gain = attitude_of(belief), transpose((ZERO, ZERO, field_fixed))
    expected = mat_vec(per_gain, mean(belief, GAINS))
    residual = sub(rotate(attitude, sub(field_body, mean(belief, FIELD_BIAS))), expected)
    terms = ((TURN, cross_matrix(expected)), (FIELD_BIAS, to_matrix(attitude)), (GAINS, per_gain))
    variance = config.field_noise_t * config.field_noise_t
    variance += config.field_model_error * config.field_model_error * dot(expected, expected)
    taken, surprise = _correct(belief, terms, residual, variance, _CAUTION)
    # The gyro has no say in this: its fit mostly tells how much noise each rate is allowed.
    set_misfit(belief, misfit(belief) + surprise)
    return taken


def take_sun(
    config: MekfConfig,
    belief: Belief,
    sun_body: Vec3,
    sun_fixed: Vec3,
    position: Vec3,
) -> bool:
    """Opposite cells add Earth's light to the sun's as one vector, which points at the nadir."""
    glow = ZERO
    if config.sees_albedo:
        disc = EARTH_MEAN_RADIUS_M * EARTH_MEAN_RADIUS_M / dot(position, position)
        glow = scale(unit(position), -disc * earth_brightness(position, sun_fixed))
    per_gain = transpose((sun_fixed, glow, ZERO))
    expected = mat_vec(per_gain, mean(belief, GAINS))
    residual = sub(rotate(attitude_of(belief), sun_body), expected)
    terms = ((TURN, cross_matrix(expected)), (GAINS, per_gain))
    variance = config.sun_noise * config.sun_noise
    variance += _PATCHY_ALBEDO * _PATCHY_ALBEDO * dot(glow, glow)
    return _correct(belief, terms, residual, variance, _CAUTION)[0]


def _correct(
    belief: Belief, terms: Terms, residual: Vec3, variance: float, caution: float
) -> tuple[bool, float]:
    """Update, and move the turn that the reading asked for into the attitude."""
    result = update(belief, terms, residual, variance, caution)
    turn = from_rotation_vector(mean(belief, TURN))
    set_attitude(belief, normalized(multiply(turn, attitude_of(belief))))
    set_mean(belief, TURN, ZERO)
    return result
