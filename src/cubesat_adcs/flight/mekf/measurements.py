"""The measurement update of each sensor. A function returns False if it rejected an outlier.

The field and the sun are compared with their models in the fixed frame.
"""

from cubesat_adcs.environment.albedo import earth_brightness
from cubesat_adcs.environment.constants import EARTH_MEAN_RADIUS_M
from cubesat_adcs.flight.mekf.kalman import (
    Jacobian,
    KalmanState,
    add_variance,
    attitude_of,
    mean,
    negative_log_likelihood,
    set_attitude,
    set_mean,
    set_negative_log_likelihood,
    update,
)
from cubesat_adcs.flight.mekf.states import (
    ATTITUDE_ERROR,
    FIELD_BIAS,
    GAINS,
    GYRO_BIAS,
    RATE,
    MekfConfig,
)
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

_UNDERWEIGHTING = 1.2
_PATCHY_ALBEDO = 0.05  # of the light that a white Earth would give
_UNSEEN_PUSH_STEPS = 3.0  # a push may have begun this long before the gyro showed it


def update_with_gyro(
    config: MekfConfig, state: KalmanState, rate_body: Vec3, step_s: float
) -> bool:
    """An outlier may be a real push, so P is inflated and the next sample is accepted."""
    innovation = sub(rate_body, add(mean(state, RATE), mean(state, GYRO_BIAS)))
    jacobian = ((RATE, IDENTITY_MATRIX), (GYRO_BIAS, IDENTITY_MATRIX))
    variance = config.gyro_noise_rad_s * config.gyro_noise_rad_s
    if _update_and_reset(state, jacobian, innovation, variance, 1.0)[0]:
        return True
    rate_variance = scale(config.free_axes, dot(innovation, innovation))
    unseen_s = _UNSEEN_PUSH_STEPS * step_s
    add_variance(state, RATE, rate_variance)
    add_variance(state, ATTITUDE_ERROR, scale(rate_variance, unseen_s * unseen_s))
    return False


def update_with_magnetometer(
    config: MekfConfig, state: KalmanState, field_body: Vec3, field_fixed: Vec3
) -> bool:
    attitude, per_gain = attitude_of(state), transpose((ZERO, ZERO, field_fixed))
    predicted = mat_vec(per_gain, mean(state, GAINS))
    innovation = sub(rotate(attitude, sub(field_body, mean(state, FIELD_BIAS))), predicted)
    jacobian = (
        (ATTITUDE_ERROR, cross_matrix(predicted)),
        (FIELD_BIAS, to_matrix(attitude)),
        (GAINS, per_gain),
    )
    variance = config.field_noise_t * config.field_noise_t
    variance += config.field_model_error * config.field_model_error * dot(predicted, predicted)
    accepted, cost = _update_and_reset(state, jacobian, innovation, variance, _UNDERWEIGHTING)
    # The gyro's likelihood is left out: it mostly reflects the process noise of each rate.
    set_negative_log_likelihood(state, negative_log_likelihood(state) + cost)
    return accepted


def update_with_sun(
    config: MekfConfig,
    state: KalmanState,
    sun_body: Vec3,
    sun_fixed: Vec3,
    position: Vec3,
) -> bool:
    """Opposite cells add Earth's albedo to the sunlight as one vector, along the nadir."""
    albedo = ZERO
    if config.sees_albedo:
        disc = EARTH_MEAN_RADIUS_M * EARTH_MEAN_RADIUS_M / dot(position, position)
        albedo = scale(unit(position), -disc * earth_brightness(position, sun_fixed))
    per_gain = transpose((sun_fixed, albedo, ZERO))
    predicted = mat_vec(per_gain, mean(state, GAINS))
    innovation = sub(rotate(attitude_of(state), sun_body), predicted)
    jacobian = ((ATTITUDE_ERROR, cross_matrix(predicted)), (GAINS, per_gain))
    variance = config.sun_noise * config.sun_noise
    variance += _PATCHY_ALBEDO * _PATCHY_ALBEDO * dot(albedo, albedo)
    return _update_and_reset(state, jacobian, innovation, variance, _UNDERWEIGHTING)[0]


def _update_and_reset(
    state: KalmanState, jacobian: Jacobian, innovation: Vec3, variance: float, underweighting: float
) -> tuple[bool, float]:
    """Update, then do the MEKF's reset: move the attitude error into the quaternion."""
    result = update(state, jacobian, innovation, variance, underweighting)
    correction = from_rotation_vector(mean(state, ATTITUDE_ERROR))
    set_attitude(state, normalized(multiply(correction, attitude_of(state))))
    set_mean(state, ATTITUDE_ERROR, ZERO)
    return result
