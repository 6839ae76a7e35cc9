"""The sensors, their calibration, and the filter behind them."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from cubesat_adcs.geometry.euler import from_roll_pitch_yaw
from cubesat_adcs.geometry.rotations import to_matrix
from cubesat_adcs.geometry.vectors import IDENTITY_MATRIX, ZERO, Mat3
from cubesat_adcs.scenario.section import (
    ANY_CASE,
    Matrix,
    Number,
    Positive,
    Section,
    Vector,
    vector_within,
)


class MountedSensor(Section):
    mounting_rpy_deg: Vector = Field(
        ZERO, description="Roll, pitch and yaw of the sensor's axes in the body."
    )

    def sensor_to_body(self) -> Mat3:
        return to_matrix(from_roll_pitch_yaw(*map(math.radians, self.mounting_rpy_deg)))


class GyroCalibration(Section):
    bias_rad_s: Annotated[Vector, vector_within(10)] = Field(
        ZERO, description="Taken off each raw reading."
    )
    noise_rad_s: Vector | None = Field(
        None, description="The measured noise of each axis. Flight code then assumes the largest."
    )


class MagnetometerCalibration(Section):
    offset_t: Annotated[Vector, vector_within(1)] = Field(ZERO, description="Hard iron.")
    matrix: Matrix = Field(
        IDENTITY_MATRIX, description="Soft iron: corrected = matrix · (raw − offset_t)."
    )

    @field_validator("matrix")
    @classmethod
    def _keeps_handedness(cls, matrix: Mat3) -> Mat3:
        # A mirrored field reverses the torque, which spins the satellite up.
        if not np.linalg.det(matrix) > 0:
            raise ValueError("should have a positive determinant")
        return matrix


class Gyro(MountedSensor):
    """The rate gyro."""

    noise_rad_s: Number = Field(0.002, ge=0, le=10, description="1σ of a sample.")
    bias_rad_s: Annotated[Vector, vector_within(10)] = Field(
        ZERO, description="Truth: the bias at the start."
    )
    drift_rad_s_per_sqrt_s: Number = Field(
        0.0, ge=0, le=1, description="Truth: the random walk of the bias."
    )
    fails_at_s: Positive | None = Field(None, description="Truth: when the gyro stops working.")
    calibration: GyroCalibration = Field(
        GyroCalibration(), description="What flight code corrects: these keys, or a file's path."
    )


class Magnetometer(MountedSensor):
    """The magnetometer."""

    noise_t: Number = Field(2.0e-6, ge=0, le=1e-3, description="1σ of a sample.")
    bias_t: Annotated[Vector, vector_within(1)] = Field(ZERO, description="Truth: the bias.")
    chip: Annotated[Literal["lis3mdl", "hmc5883l", "qmc5883l", "mlx90393"], ANY_CASE] = Field(
        "lis3mdl", description="The chip on the I2C bus."
    )
    calibration: MagnetometerCalibration = Field(
        MagnetometerCalibration(),
        description="What flight code corrects: these keys, or a file's path.",
    )


class SunSensor(MountedSensor):
    """The sun cells."""

    noise: Number = Field(0.01, ge=0, le=1, description="1σ of each cell, as a share of full sun.")
    kind: Annotated[Literal["cells", "slits"], ANY_CASE] = Field(
        "cells", description="A cosine cell on each face, or two slit sensors that look along +z."
    )


class Filter(Section):
    """Smoothing of the calibrated readings."""

    weight: Number = Field(0.3, gt=0, le=1, description="S in y = S·x + (1 − S)·y. 1 is none.")
