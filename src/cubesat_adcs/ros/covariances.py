"""The noise of the filter's readings, in body axes, for the covariances of their messages."""

from cubesat_adcs.geometry.vectors import (
    ZERO_MATRIX,
    Mat3,
    mat_add_scaled,
    mat_mat,
    scalar_matrix,
    transpose,
)
from cubesat_adcs.scenario.flight_config import filter_config
from cubesat_adcs.scenario.schema import Scenario


def transformed(covariance: Mat3, matrix: Mat3) -> Mat3:
    """Return the covariance of `matrix · x`."""
    return mat_mat(mat_mat(matrix, covariance), transpose(matrix))


def calibrated_covariances(scenario: Scenario) -> tuple[Mat3, Mat3]:
    """Return that of the rate, and that of the field."""
    config, gyro = filter_config(scenario), scenario.gyro
    x, y, z = gyro.calibration.noise_rad_s or (gyro.noise_rad_s,) * 3
    return (
        transformed(((x * x, 0.0, 0.0), (0.0, y * y, 0.0), (0.0, 0.0, z * z)), config.gyro_to_body),
        transformed(scalar_matrix(config.field_noise_t**2), config.field_to_body),
    )


def smoothed_covariances(scenario: Scenario) -> tuple[Mat3, Mat3]:
    """y = S·x + (1 − S)·y leaves S / (2 − S) of the variance of white noise."""
    share = scenario.filter.weight / (2 - scenario.filter.weight)
    of_rate, of_field = calibrated_covariances(scenario)
    return mat_add_scaled(ZERO_MATRIX, of_rate, share), mat_add_scaled(ZERO_MATRIX, of_field, share)
