"""What every section of a scenario has in common, and the types of its values."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


class Section(BaseModel):
    """Give each field a default, a description and its range: nodes and docs show them."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_not_a_switch)]
Integer = Annotated[int, BeforeValidator(_not_a_switch)]
Vector = tuple[Number, Number, Number]
Matrix = tuple[Vector, Vector, Vector]
ANY_CASE = BeforeValidator(_lower_case)  # for choices: Annotated[Literal["a", "b"], ANY_CASE]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]


def vector_within(limit: float) -> AfterValidator:
    """Bound each component, as in `Annotated[Vector, vector_within(1.0)]`."""

    def check(vector: Vector) -> Vector:
        if max(map(abs, vector)) > limit:
            raise ValueError(f"should be within ±{limit:g} on each axis")
        return vector

    return AfterValidator(check)
