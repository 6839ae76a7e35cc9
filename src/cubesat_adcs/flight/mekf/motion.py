"""Carry the filter from one sample to the next with the equations of a rigid body."""

from cubesat_adcs.flight.disturbances import Models, outside_loads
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
    CENTRE_OF_MASS,
    FIELD_BIAS,
    GAINS,
    GYRO_BIAS,
    RATE,
    RESIDUAL_DIPOLE,
    TURN,
    MekfConfig,
)
from cubesat_adcs.flight.vehicle import Vehicle, angular_acceleration, gyroscopic_matrix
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
    Mat3,
    Vec3,
    add,
    add_scaled,
    cross,
    cross_matrix,
    dot,
    mat_add_scaled,
    mat_mat,
    mat_vec,
    norm,
    outer,
    scalar_matrix,
    scale,
    sub,
    transpose,
    unit,
)

_PART_RAD = 0.2
_MOST_TURN_RAD = 32 * _PART_RAD  # between two samples: more would take too long to follow

# An error of the model is not white noise. It counts as noise of the same effect over this long.
_DISTURBANCE_LASTS_S = 300.0
_MODEL_ERROR_LASTS_S = 60.0  # or for a radian of tumbling, if that is shorter
_LEAK_ABOUT_FIELD = 0.03  # of the variance, through errors of the inertia and the attitude
_CONSTANTS_LAST_S = 1e5  # in this time a constant of the hardware may move by its first σ
_GAIN_WALKS = (1e-7, 4e-5, 1e-9)  # variance a second: clouds change the reflectivity in minutes


def predict(
    config: MekfConfig,
    vehicle: Vehicle,
    belief: Belief,
    models: Models,
    dipole: Vec3,
    span_s: float,
) -> bool:
    """Move on by a span that began with a pulse of this dipole. Refuse too large a turn."""
    attitude, first_rate = attitude_of(belief), mean(belief, RATE)
    if not norm(first_rate) * span_s < _MOST_TURN_RAD:
        return False
    centre_of_mass = mean(belief, CENTRE_OF_MASS)
    force, steady_torque = outside_loads(config.exposure, vehicle, models, attitude, centre_of_mass)

    parts = 1 + int(norm(first_rate) * span_s / _PART_RAD)
    part_s, pulse_s = span_s / parts, vehicle.on_fraction * vehicle.step_s
    residual, strength = mean(belief, RESIDUAL_DIPOLE), mean(belief, GAINS)[2]
    rate, field, mean_torque, turn_per_rate = first_rate, ZERO, ZERO, ZERO_MATRIX
    for part in range(parts):
        driven = min(max(pulse_s / part_s - part, 0.0), 1.0)
        middle = multiply(attitude, from_rotation_vector(scale(rate, 0.5 * part_s)))
        field = scale(rotate_back(middle, models.field), strength)
        torque = add(steady_torque, cross(add_scaled(residual, dipole, driven), field))
        middle_rate = add_scaled(rate, angular_acceleration(vehicle, rate, torque), 0.5 * part_s)
        rate = add_scaled(rate, angular_acceleration(vehicle, middle_rate, torque), part_s)
        attitude = multiply(attitude, from_rotation_vector(scale(middle_rate, part_s)))
        turn_per_rate = mat_add_scaled(turn_per_rate, to_matrix(middle), part_s)
        mean_torque = add_scaled(mean_torque, torque, 1.0 / parts)
    set_attitude(belief, attitude)
    set_mean(belief, RATE, rate)

    per_torque = vehicle.inverse_inertia
    per_rate = mat_add_scaled(IDENTITY_MATRIX, gyroscopic_matrix(vehicle, rate), span_s)
    per_dipole = mat_mat(per_torque, cross_matrix(scale(field, -span_s)))
    per_offset = mat_mat(per_torque, cross_matrix(scale(force, span_s)))
    transform(belief, TURN, ((TURN, IDENTITY_MATRIX), (RATE, turn_per_rate)))
    transform(
        belief,
        RATE,
        ((RATE, per_rate), (RESIDUAL_DIPOLE, per_dipole), (CENTRE_OF_MASS, per_offset)),
    )

    lasts_s = 1.0 / (1.0 / _MODEL_ERROR_LASTS_S + norm(rate))
    noise = _torque_noise(config, vehicle, rate, mean_torque, unit(field), lasts_s)
    kick = mat_mat(per_torque, mat_mat(noise, per_torque))
    turned_kick = mat_mat(turn_per_rate, kick)
    add_covariance(belief, RATE, RATE, kick, span_s)
    add_covariance(belief, TURN, RATE, turned_kick, span_s / 2.0)
    add_covariance(belief, TURN, TURN, mat_mat(turn_per_rate, transpose(turned_kick)), span_s / 3.0)

    # To the filter, an error of the gyro's scale is a bias that moves whenever the rate does.
    change = config.gyro_scale_error * norm(sub(rate, first_rate))
    drift = _squared(config.gyro_drift_rad_s_per_sqrt_s) * span_s
    _wander(belief, GYRO_BIAS, drift + _squared(change) * lasts_s / span_s)
    aging = span_s / _CONSTANTS_LAST_S
    _wander(belief, FIELD_BIAS, _squared(config.field_bias_t) * aging)
    _wander(belief, RESIDUAL_DIPOLE, _squared(config.residual_dipole_am2) * aging)
    _wander(belief, CENTRE_OF_MASS, _squared(config.off_centre_m) * aging)
    add_variance(belief, GAINS, scale(_GAIN_WALKS, span_s))
    return True


def _torque_noise(
    config: MekfConfig,
    vehicle: Vehicle,
    rate: Vec3,
    torque: Vec3,
    along_field: Vec3,
    lasts_s: float,
) -> Mat3:
    """Return the spectral density of the torque that the model misses."""
    momentum = mat_vec(vehicle.inertia, rate)
    of_rods = _squared(config.rod_error) * dot(torque, torque) * lasts_s
    of_inertia = (
        _squared(config.inertia_error) * dot(rate, rate) * dot(momentum, momentum) * lasts_s
    )
    of_all = _squared(config.disturbance_n_m) * _DISTURBANCE_LASTS_S + of_inertia + of_rods
    # However wrong the rods are, they give no torque about the field.
    about_field = outer(along_field, along_field)
    return mat_add_scaled(scalar_matrix(of_all), about_field, (_LEAK_ABOUT_FIELD - 1.0) * of_rods)


def _wander(belief: Belief, block: int, variance: float) -> None:
    add_variance(belief, block, (variance, variance, variance))


def _squared(value: float) -> float:
    return value * value
