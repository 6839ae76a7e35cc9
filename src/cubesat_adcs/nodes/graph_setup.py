"""How a graph is run, as against what it simulates. Every node has these as parameters."""

from typing import Annotated, Literal

from pydantic import Field

from cubesat_adcs.scenario.section import ANY_CASE, Number, Section


class GraphSetup(Section):
    scenario: str = Field("reference", description="A scenario file, or a bundled name.")
    mode: Annotated[Literal["sim"], ANY_CASE] = Field("sim", description="Which nodes run.")
    out: str = Field("", description="The run folder. Empty: write nothing.")
    speed: Number = Field(0.0, ge=0, le=1e6, description="Times real time. 0 is flat out.")
    lock_step: bool = Field(
        False, description="Every sample is whole and answered, so nodes wait for all their inputs."
    )
    timeout_s: Number = Field(
        20.0, gt=0, le=1e6, description="How long a simulation waits for a silent node."
    )
    until_detumbled: bool = Field(False, description="End a minute after the rate has settled.")
    record: bool = Field(True, description="Record a bag in the run folder.")
    report: bool = Field(True, description="Write report.html at the end.")
    xlsx: bool = Field(False, description="Write states.xlsx at the end.")

    @property
    def real_time(self) -> bool:
        """Tell whether stamps come from the wall clock, as they do with any real device."""
        return False
