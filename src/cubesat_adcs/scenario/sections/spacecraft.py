"""The satellite's body, and how it starts."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError, field_validator, model_validator

from cubesat_adcs.geometry.euler import from_roll_pitch_yaw
from cubesat_adcs.geometry.rotations import IDENTITY, Quat
from cubesat_adcs.geometry.vectors import ZERO, Mat3, as_mat3
from cubesat_adcs.scenario.sections.base import Matrix, Number, Section, Vector, vector_within

_INERTIA_RANGE = (1e-7, 1e6)
_NUMBERS: TypeAdapter[Vector | Matrix] = TypeAdapter(Vector | Matrix)


class Spacecraft(Section):
    """The body, and its motion at t = 0."""

    mass_kg: Number = Field(2.0, gt=0, le=1e5, description="Mass. No torque depends on it.")
    inertia_kg_m2: Vector | Matrix = Field(
        (0.006, 0.006, 0.006),
        description="About the centre of mass: three principal moments, or three rows of three.",
    )
    attitude_xyzw: tuple[Number, Number, Number, Number] = Field(
        IDENTITY, description="The attitude at the start. It is normalised."
    )
    attitude_rpy_deg: Vector | None = Field(
        None, exclude=True, description="The same as roll, pitch and yaw, in its place."
    )
    rate_deg_s: Annotated[Vector, vector_within(3600)] = Field(
        (10.0, 10.0, 10.0), description="The body rate at the start."
    )
    residual_dipole_am2: Annotated[Vector, vector_within(100)] = Field(
        ZERO, description="Truth: the satellite's own magnetism."
    )
    size_m: Number = Field(0.1, gt=0, le=10, description="The side of the cube.")
    centre_of_mass_m: Annotated[Vector, vector_within(5)] = Field(
        (0.003, 0.004, 0.0), description="Truth: its offset from the middle of the cube."
    )

    @model_validator(mode="before")
    @classmethod
    def _one_attitude(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("attitude_rpy_deg") and "attitude_xyzw" in given:
            raise ValueError("gives both attitude_xyzw and attitude_rpy_deg: keep one")
        return given

    @field_validator("inertia_kg_m2", mode="before")
    @classmethod
    def _possible_inertia(cls, given: Any) -> Any:
        try:
            tensor = np.array(_NUMBERS.validate_python(given))
        except ValidationError:
            raise ValueError("should be three numbers, or three rows of three") from None
        if not np.isfinite(tensor).all():
            raise ValueError("should be finite numbers")
        tensor = np.diag(tensor) if tensor.ndim == 1 else tensor
        if np.abs(tensor - tensor.T).max() > 1e-6 * np.abs(tensor).max():
            raise ValueError("should be symmetric")
        least, middle, most = np.linalg.eigvalsh(tensor)
        moments = f"its principal moments are {least:.4g}, {middle:.4g} and {most:.4g}"
        if not (_INERTIA_RANGE[0] <= least and most <= _INERTIA_RANGE[1]):
            raise ValueError(f"should have positive moments, from 1e-7 to 1e6: {moments}")
        if most > (least + middle) * (1 + 1e-6):
            raise ValueError(f"fits no real body: {moments}, and one exceeds the sum of the others")
        return given

    @field_validator("attitude_xyzw")
    @classmethod
    def _unit_length(cls, q: Quat) -> Quat:
        length = math.hypot(*q)
        if not 1e-6 < length < math.inf:
            raise ValueError("should not be zero, which is no attitude. No turn is [0, 0, 0, 1]")
        if abs(length - 1) < 1e-12:  # so that a saved scenario repeats to the last bit
            return q
        return (q[0] / length, q[1] / length, q[2] / length, q[3] / length)

    def model_post_init(self, _context: Any) -> None:
        if self.attitude_rpy_deg is not None:
            attitude = from_roll_pitch_yaw(*map(math.radians, self.attitude_rpy_deg))
            self.__dict__.update(attitude_xyzw=attitude, attitude_rpy_deg=None)

    def inertia(self) -> Mat3:
        tensor = np.array(self.inertia_kg_m2)
        return as_mat3(np.diag(tensor) if tensor.ndim == 1 else (tensor + tensor.T) / 2)
