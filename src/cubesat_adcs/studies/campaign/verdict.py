"""Judge runs against the requirement, and say what their number can prove."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.analysis.result_text import span_text
from cubesat_adcs.scenario.sections.campaign import Requirement
from cubesat_adcs.studies.campaign.outcome import FIGURES, Outcome

WORST_LISTED = 5

# The figure that each key of the requirement limits.
_LIMITED = {
    "detumble_time_s": "detumble_time_s",
    "final_rate_deg_s": "final_rate_deg_s",
    "energy_j": "energy_j",
    "pointing_error_deg": "mean_pointing_error_deg",
}
_PERCENTILES = {"least": 0, "median": 50, "p95": 95, "most": 100}


class Verdict(NamedTuple):
    """Of the runs of one variant."""

    runs: int
    failed: int
    met: int
    share: float
    share_interval: tuple[float, float]
    verdict: str  # "met", "not met", or "undecided" while the interval spans the required share
    figures: dict[str, dict[str, float | None]]
    worst_runs: list[int]


def limits(requirement: Requirement) -> dict[str, float]:
    """Return each limit by its figure. With none given, any detumble time will do."""
    given = {figure: getattr(requirement, key) for key, figure in _LIMITED.items()}
    stated = {figure: limit for figure, limit in given.items() if limit is not None}
    return stated or {"detumble_time_s": math.inf}


def meets(outcome: Outcome, requirement: Requirement) -> bool:
    return all(
        (value := getattr(outcome, figure)) is not None and value <= limit
        for figure, limit in limits(requirement).items()
    )


def share_interval(met: int, runs: int, confidence: float) -> tuple[float, float]:
    """Return Clopper and Pearson's exact, two-sided interval."""
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    low = betaincinv(met, runs - met + 1, tail) if met else 0.0
    high = betaincinv(met + 1, runs - met, 1 - tail) if met < runs else 1.0
    return float(low), float(high)


def runs_to_prove(requirement: Requirement) -> int:
    """Return how many runs show the required share, if every one of them meets the limits."""
    return math.ceil(math.log((1 - requirement.confidence) / 2) / math.log(requirement.share))


def judge(outcomes: Mapping[int, Outcome], requirement: Requirement) -> Verdict:
    """A failed run counts as one that does not meet the requirement."""
    met = sum(meets(outcome, requirement) for outcome in outcomes.values())
    low, high = share_interval(met, len(outcomes), requirement.confidence)
    finished = {run: outcome for run, outcome in outcomes.items() if not outcome.reason}
    worst_first = sorted(finished, key=lambda run: (*_margins(finished[run], requirement), run))
    wanted = requirement.share
    return Verdict(
        runs=len(outcomes),
        failed=len(outcomes) - len(finished),
        met=met,
        share=met / len(outcomes),
        share_interval=(low, high),
        verdict="met" if low >= wanted else "not met" if high < wanted else "undecided",
        figures={name: _spread(figure_of(list(finished.values()), name)) for name in FIGURES},
        worst_runs=worst_first[:WORST_LISTED],
    )


def figure_of(outcomes: Sequence[Outcome], name: str) -> NDArray[np.float64]:
    """Return an array in which a missing figure, such as no detumble, is infinite."""
    values = (getattr(outcome, name) for outcome in outcomes)
    return np.array([math.inf if value is None else value for value in values])


def _spread(values: NDArray[np.float64]) -> dict[str, float | None]:
    """Each percentile is the figure of a real run, so a missing one stays missing."""
    if not len(values):
        return dict.fromkeys(_PERCENTILES)
    ordered = np.sort(values)
    spread = {}
    for name, percent in _PERCENTILES.items():
        value = float(ordered[max(0, math.ceil(percent * len(ordered) / 100) - 1)])
        spread[name] = value if math.isfinite(value) else None
    return spread


def _margins(outcome: Outcome, requirement: Requirement) -> tuple[float, float]:
    """Least for the run that is farthest over a limit, and among equals the one left spinning."""
    loads = [
        math.inf if (value := getattr(outcome, figure)) is None else value / min(limit, 1e12)
        for figure, limit in limits(requirement).items()
    ]
    return -max(loads), -(outcome.final_rate_deg_s or 0.0)


def requirement_text(requirement: Requirement, threshold_deg_s: float | None) -> str:
    """Say it in a sentence. The threshold is None where the runs differ in it."""
    detumble = f"detumble to {threshold_deg_s:g} °/s" if threshold_deg_s else "detumble"
    parts = []
    for figure, limit in limits(requirement).items():
        when = f"within {span_text(limit)}" if math.isfinite(limit) else "before the run ends"
        phrases = {
            "detumble_time_s": f"{detumble} {when}",
            "final_rate_deg_s": f"end at {limit:g} °/s or less",
            "energy_j": f"spend at most {limit:g} J",
            "mean_pointing_error_deg": f"point within {limit:g}°",
        }
        parts.append(phrases[figure])
    return f"{100 * requirement.share:g}% of cases should {' and '.join(parts)}"
