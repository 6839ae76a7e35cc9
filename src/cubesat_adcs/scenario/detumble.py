"""The detumble law, and when the modes change."""

from typing import Annotated, Literal

from pydantic import Field

from cubesat_adcs.scenario.section import ANY_CASE, Number, Section


class Detumble(Section):
    """How the tumble is stopped."""

    law: Annotated[Literal["none", "cross", "unit", "bdot", "predictive"], ANY_CASE] = Field(
        "cross", description="The control law."
    )
    gain: Number | None = Field(
        None,
        gt=0,
        le=1e12,
        description="k, in A·m²·s/T; for `unit`, in A·m². Default: from the orbit and inertia.",
    )
    threshold_deg_s: Number = Field(
        0.5, gt=0, le=3600, description="The rate under which the satellite counts as detumbled."
    )


class Modes(Section):
    """When control passes between detumbling and pointing."""

    point_below_deg_s: Number = Field(0.5, gt=0, le=3600, description="Point under this rate.")
    detumble_above_deg_s: Number = Field(
        2.0, gt=0, le=3600, description="Go back to detumbling over this rate."
    )
