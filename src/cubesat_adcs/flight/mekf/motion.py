"""Carry the filter from one sample to the next with the equations of a rigid body."""

from cubesat_adcs.flight.mekf.kalman import (
    Belief,
    add_covariance,
    add_variance,
    attitude_of,
    mean,
    set_attitude,
    set_mean,
    transform,
)
from cubesat_adcs.flight.mekf.states import (
    FIELD_BIAS,
    GAINS,
    GYRO_BIAS,
    RATE,
    RESIDUAL_DIPOLE,
    TURN,
    MekfConfig,
)
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import (
    from_rotation_vector,
    multiply,
    rotate_back,
    to_matrix,
)
from cubesat_adcs.geometry.vectors import (
    IDENTITY_MATRIX,
    ZERO,
    ZERO_MATRIX,
    Vec3,
    add_scaled,
    cross,
    cross_matrix,
    dot,
    mat_add_scaled,
    mat_mat,
    mat_vec,
    norm,
    scale,
    sub,
    transpose,
)

_PART_RAD = 0.2
_MOST_TURN_RAD = 32 * _PART_RAD  # between two samples: more would take too long to follow

# An error of the model is not white noise. It counts as noise of the same effect over this long.
_DISTURBANCE_LASTS_S = 300.0
_MODEL_ERROR_LASTS_S = 60.0  # or for a radian of tumbling, if that is shorter
_CONSTANTS_LAST_S = 1e5  # in this time the field's bias and the dipole may move by their first σ
_GAIN_WALKS = (1e-7, 4e-5, 1e-9)  # variance a second: clouds change the reflectivity in minutes


def predict(
    config: MekfConfig,
    vehicle: Vehicle,
    belief: Belief,
    field_fixed: Vec3,
    dipole: Vec3,
    span_s: float,
) -> bool:
    """Move on by a span that began with a pulse of this dipole. Refuse too large a turn."""
    first_rate, residual = mean(belief, RATE), mean(belief, RESIDUAL_DIPOLE)
    if not norm(first_rate) * span_s < _MOST_TURN_RAD:
        return False
    parts = 1 + int(norm(first_rate) * span_s / _PART_RAD)
    part_s, pulse_s = span_s / parts, vehicle.on_fraction * vehicle.step_s
    attitude, rate, field, net_torque = attitude_of(belief), first_rate, ZERO, ZERO
    turn_per_rate = ZERO_MATRIX
    for part in range(parts):
        driven = min(max(pulse_s / part_s - part, 0.0), 1.0)
        middle = multiply(attitude, from_rotation_vector(scale(rate, 0.5 * part_s)))
        field = rotate_back(middle, field_fixed)
        torque = cross(add_scaled(residual, dipole, driven), field)
        middle_rate = add_scaled(rate, _acceleration(vehicle, rate, torque), 0.5 * part_s)
        rate = add_scaled(rate, _acceleration(vehicle, middle_rate, torque), part_s)
        attitude = multiply(attitude, from_rotation_vector(scale(middle_rate, part_s)))
        turn_per_rate = mat_add_scaled(turn_per_rate, to_matrix(middle), part_s)
        net_torque = add_scaled(net_torque, torque, 1.0 / parts)
    set_attitude(belief, attitude)
    set_mean(belief, RATE, rate)

    inertia, per_torque = vehicle.inertia, vehicle.inverse_inertia
    momentum = mat_vec(inertia, rate)
    gyroscopic = mat_add_scaled(cross_matrix(momentum), mat_mat(cross_matrix(rate), inertia), -1.0)
    per_rate = mat_add_scaled(IDENTITY_MATRIX, mat_mat(per_torque, gyroscopic), span_s)
    per_dipole = mat_mat(per_torque, cross_matrix(scale(field, -span_s)))
    transform(belief, TURN, ((TURN, IDENTITY_MATRIX), (RATE, turn_per_rate)))
    transform(belief, RATE, ((RATE, per_rate), (RESIDUAL_DIPOLE, per_dipole)))

    lasts_s = 1.0 / (1.0 / _MODEL_ERROR_LASTS_S + norm(rate))
    modelled = dot(net_torque, net_torque) + dot(rate, rate) * dot(momentum, momentum)
    impulse_variance = span_s * (
        _squared(config.disturbance_n_m) * _DISTURBANCE_LASTS_S
        + _squared(config.model_error) * modelled * lasts_s
    )
    kick = mat_mat(per_torque, per_torque)
    turned_kick = mat_mat(turn_per_rate, kick)
    add_covariance(belief, RATE, RATE, kick, impulse_variance)
    add_covariance(belief, TURN, RATE, turned_kick, impulse_variance / 2.0)
    spread = mat_mat(turn_per_rate, transpose(turned_kick))
    add_covariance(belief, TURN, TURN, spread, impulse_variance / 3.0)

    # To the filter, an error of the gyro's scale is a bias that moves whenever the rate does.
    change = config.gyro_scale_error * norm(sub(rate, first_rate))
    drift = _squared(config.gyro_drift_rad_s_per_sqrt_s) * span_s
    _wander(belief, GYRO_BIAS, drift + _squared(change) * lasts_s / span_s)
    _wander(belief, FIELD_BIAS, _squared(config.field_bias_t) * span_s / _CONSTANTS_LAST_S)
    _wander(
        belief, RESIDUAL_DIPOLE, _squared(config.residual_dipole_am2) * span_s / _CONSTANTS_LAST_S
    )
    add_variance(belief, GAINS, scale(_GAIN_WALKS, span_s))
    return True


def _acceleration(vehicle: Vehicle, rate: Vec3, torque: Vec3) -> Vec3:
    gyroscopic = cross(rate, mat_vec(vehicle.inertia, rate))
    return mat_vec(vehicle.inverse_inertia, sub(torque, gyroscopic))


def _wander(belief: Belief, block: int, variance: float) -> None:
    add_variance(belief, block, (variance, variance, variance))


def _squared(value: float) -> float:
    return value * value
