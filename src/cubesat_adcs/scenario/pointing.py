"""The attitude estimator, and what to point at."""

from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError, field_validator

from cubesat_adcs.geometry.vectors import Vec3, norm
from cubesat_adcs.scenario.section import ANY_CASE, Section, Vector, vector_within

_Name = Annotated[Literal["none", "sun", "nadir"], ANY_CASE]
_Direction = Annotated[Vector, vector_within(1e15)]
_TARGET: TypeAdapter[_Name | _Direction] = TypeAdapter(_Name | _Direction)


class Estimator(Section):
    """How the attitude is found."""

    kind: Annotated[Literal["triad", "mekf"], ANY_CASE] = Field("triad", description="The method.")


class Pointing(Section):
    """Which body axis turns to what."""

    target: _Name | _Direction = Field(
        "none", description="none, sun, nadir, or a vector in the fixed frame."
    )
    axis: _Direction = Field((0.0, 0.0, 1.0), description="The body axis to point.")

    @field_validator("target", mode="before")
    @classmethod
    def _name_or_vector(cls, given: Any) -> Any:
        try:
            return _TARGET.validate_python(given)
        except ValidationError:
            raise ValueError("should be none, sun, nadir, or three numbers") from None

    @field_validator("target", "axis")
    @classmethod
    def _has_a_direction(cls, value: str | Vec3) -> str | Vec3:
        if not isinstance(value, str) and not norm(value) > 1e-15:
            raise ValueError("should be a direction, and not zeros")
        return value
