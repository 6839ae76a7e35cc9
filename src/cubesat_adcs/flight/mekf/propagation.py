"""The time update: propagate the state and its covariance with rigid-body dynamics."""

from cubesat_adcs.flight.disturbances import Models, disturbance_loads
from cubesat_adcs.flight.mekf.kalman import (
    KalmanState,
    add_covariance,
    add_variance,
    attitude_of,
    mean,
    propagate_covariance,
    set_attitude,
    set_mean,
)
from cubesat_adcs.flight.mekf.states import (
    ATTITUDE_ERROR,
    CENTRE_OF_MASS,
    FIELD_BIAS,
    GAINS,
    GYRO_BIAS,
    RATE,
    RESIDUAL_DIPOLE,
    MekfConfig,
)
from cubesat_adcs.flight.vehicle import Vehicle, angular_acceleration, rate_jacobian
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

_SUBSTEP_RAD = 0.2
_MOST_TURN_RAD = 32 * _SUBSTEP_RAD  # between two samples: more would take too long to follow

# A model error is not white. It counts as process noise of like effect over its correlation time.
_DISTURBANCE_CORRELATION_S = 300.0
_MODEL_ERROR_CORRELATION_S = 60.0  # or for a radian of tumbling, if that is shorter
_LEAK_ABOUT_FIELD = 0.03  # of the variance, through errors of the inertia and the attitude
_PARAMETER_DRIFT_S = 1e5  # in this time a constant of the hardware may move by its first σ
_GAIN_RANDOM_WALKS = (1e-7, 4e-5, 1e-9)  # variance a second. Clouds change the albedo in minutes


def predict(
    config: MekfConfig,
    vehicle: Vehicle,
    state: KalmanState,
    models: Models,
    dipole: Vec3,
    span_s: float,
) -> bool:
    """Propagate over a span that began with a pulse of this dipole. False: it turns too far."""
    attitude, first_rate = attitude_of(state), mean(state, RATE)
    if not norm(first_rate) * span_s < _MOST_TURN_RAD:
        return False
    centre_of_mass = mean(state, CENTRE_OF_MASS)
    force, steady_torque = disturbance_loads(
        config.exposure, vehicle, models, attitude, centre_of_mass
    )

    substeps = 1 + int(norm(first_rate) * span_s / _SUBSTEP_RAD)
    substep_s, pulse_s = span_s / substeps, vehicle.on_fraction * vehicle.step_s
    residual_dipole, field_gain = mean(state, RESIDUAL_DIPOLE), mean(state, GAINS)[2]
    rate, field, mean_torque, attitude_per_rate = first_rate, ZERO, ZERO, ZERO_MATRIX
    for substep in range(substeps):
        driven = min(max(pulse_s / substep_s - substep, 0.0), 1.0)
        middle = multiply(attitude, from_rotation_vector(scale(rate, 0.5 * substep_s)))
        field = scale(rotate_back(middle, models.field), field_gain)
        torque = add(steady_torque, cross(add_scaled(residual_dipole, dipole, driven), field))
        middle_rate = add_scaled(rate, angular_acceleration(vehicle, rate, torque), 0.5 * substep_s)
        rate = add_scaled(rate, angular_acceleration(vehicle, middle_rate, torque), substep_s)
        attitude = multiply(attitude, from_rotation_vector(scale(middle_rate, substep_s)))
        attitude_per_rate = mat_add_scaled(attitude_per_rate, to_matrix(middle), substep_s)
        mean_torque = add_scaled(mean_torque, torque, 1.0 / substeps)
    set_attitude(state, attitude)
    set_mean(state, RATE, rate)

    # The blocks of the state transition matrix Φ.
    inverse_inertia = vehicle.inverse_inertia
    rate_per_rate = mat_add_scaled(IDENTITY_MATRIX, rate_jacobian(vehicle, rate), span_s)
    rate_per_dipole = mat_mat(inverse_inertia, cross_matrix(scale(field, -span_s)))
    rate_per_offset = mat_mat(inverse_inertia, cross_matrix(scale(force, span_s)))
    propagate_covariance(
        state, ATTITUDE_ERROR, ((ATTITUDE_ERROR, IDENTITY_MATRIX), (RATE, attitude_per_rate))
    )
    propagate_covariance(
        state,
        RATE,
        (
            (RATE, rate_per_rate),
            (RESIDUAL_DIPOLE, rate_per_dipole),
            (CENTRE_OF_MASS, rate_per_offset),
        ),
    )

    # The process noise Q: an unknown torque, integrated once into the rate and twice into δθ.
    correlation_s = 1.0 / (1.0 / _MODEL_ERROR_CORRELATION_S + norm(rate))
    torque_noise = _torque_noise_density(
        config, vehicle, rate, mean_torque, unit(field), correlation_s
    )
    rate_noise = mat_mat(inverse_inertia, mat_mat(torque_noise, inverse_inertia))
    cross_noise = mat_mat(attitude_per_rate, rate_noise)
    attitude_noise = mat_mat(attitude_per_rate, transpose(cross_noise))
    add_covariance(state, RATE, RATE, rate_noise, span_s)
    add_covariance(state, ATTITUDE_ERROR, RATE, cross_noise, span_s / 2.0)
    add_covariance(state, ATTITUDE_ERROR, ATTITUDE_ERROR, attitude_noise, span_s / 3.0)

    # To the filter, an error of the gyro's scale is a bias that moves whenever the rate does.
    change = config.gyro_scale_error * norm(sub(rate, first_rate))
    drift = _squared(config.gyro_drift_rad_s_per_sqrt_s) * span_s
    _add_random_walk(state, GYRO_BIAS, drift + _squared(change) * correlation_s / span_s)
    aging = span_s / _PARAMETER_DRIFT_S
    _add_random_walk(state, FIELD_BIAS, _squared(config.field_bias_t) * aging)
    _add_random_walk(state, RESIDUAL_DIPOLE, _squared(config.residual_dipole_am2) * aging)
    _add_random_walk(state, CENTRE_OF_MASS, _squared(config.off_centre_m) * aging)
    add_variance(state, GAINS, scale(_GAIN_RANDOM_WALKS, span_s))
    return True


def _torque_noise_density(
    config: MekfConfig,
    vehicle: Vehicle,
    rate: Vec3,
    torque: Vec3,
    along_field: Vec3,
    correlation_s: float,
) -> Mat3:
    """Return the spectral density of the torque that the model misses."""
    momentum = mat_vec(vehicle.inertia, rate)
    of_rods = _squared(config.rod_error) * dot(torque, torque) * correlation_s
    of_inertia = (
        _squared(config.inertia_error) * dot(rate, rate) * dot(momentum, momentum) * correlation_s
    )
    of_all = _squared(config.disturbance_n_m) * _DISTURBANCE_CORRELATION_S + of_inertia + of_rods
    # However wrong the rods are, they give no torque about the field.
    about_field = outer(along_field, along_field)
    return mat_add_scaled(scalar_matrix(of_all), about_field, (_LEAK_ABOUT_FIELD - 1.0) * of_rods)


def _add_random_walk(state: KalmanState, block: int, variance: float) -> None:
    add_variance(state, block, (variance, variance, variance))


def _squared(value: float) -> float:
    return value * value
