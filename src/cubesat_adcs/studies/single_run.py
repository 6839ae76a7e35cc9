"""One run of the compiled loop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cubesat_adcs.analysis.run_folder import RunWriter, create_run_folder, require_unused
from cubesat_adcs.analysis.summary import Summary
from cubesat_adcs.laws.interrupts import LawInterrupted
from cubesat_adcs.laws.loading import load_laws
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.sim.loop import simulate


def simulate_run(
    scenario: Scenario,
    out: Path | None = None,
    go_on: Callable[[Summary], bool] = lambda _summary: True,
    *,
    allow_code: bool = False,
) -> dict[str, Any]:
    """Simulate a scenario and return its summary. With `out`, write a run folder there.

    `go_on` is asked before the first block of steps and after each, and may end the run early.
    """
    if out is not None:
        require_unused(out)
    load_laws(scenario, allow_code=allow_code)
    blocks = simulate(scenario)
    writer = None
    if out is not None:
        create_run_folder(out, scenario)
        writer = RunWriter(out, scenario)
    summary = writer.summary if writer else Summary(scenario)
    completed = False
    try:
        while go_on(summary) and not completed:
            rows = next(blocks, None)
            completed = rows is None
            if rows is not None:
                (writer or summary).add(rows)
    except LawInterrupted:
        pass  # the same request that `go_on` would have answered
    finally:
        figures = writer.close(completed) if writer else summary.figures(completed)
    return figures
