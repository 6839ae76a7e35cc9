"""The span of a run that its mean errors cover."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cubesat_adcs.analysis.summary import Summary
from cubesat_adcs.scenario.load import load_scenario
from cubesat_adcs.state_rows import ROW_COLUMNS


def mean_errors_deg(times_s):
    """In a run of 90 s, the attitude is off by t degrees and the pointing by t/2."""
    rows = np.zeros((len(times_s), len(ROW_COLUMNS)))
    estimates = Rotation.from_rotvec(np.outer(times_s, [0.6, 0.0, 0.8]), degrees=True).as_quat()
    values = {"t": times_s, "qw": 1.0, "pointing_error": np.radians(times_s / 2)}
    values |= {f"est_q{axis}": part for axis, part in zip("xyzw", estimates.T, strict=True)}
    for name, value in values.items():
        rows[:, ROW_COLUMNS.index(name)] = value
    summary = Summary(load_scenario("rig", ["duration_s=90"]))
    for block in np.array_split(rows, 4):
        summary.add(block)
    figures = summary.figures(completed=times_s[-1] == 90)
    return figures["mean_attitude_error_deg"], figures["mean_pointing_error_deg"]


def test_mean_errors_are_those_of_the_last_third():
    assert mean_errors_deg(np.arange(91.0)) == pytest.approx((75, 37.5))  # 60 s to 90 s


def test_a_run_that_is_cut_short_keeps_the_span_that_was_planned():
    assert mean_errors_deg(np.arange(71.0)) == pytest.approx((65, 32.5))
    assert mean_errors_deg(np.arange(60.0)) == (None, None)
