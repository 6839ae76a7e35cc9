"""A first-order low-pass filter for one sensor, which rejects a lone outlier."""

from typing import NamedTuple

from cubesat_adcs.geometry.vectors import ZERO, Vec3, add_scaled, norm, sub

EMPTY, STARTING, STEADY = 0, 1, 2
_OUTLIER_STEPS = 4.0  # a jump of this many usual steps, on top of the tolerance, is an outlier
_STEP_WEIGHT = 0.25


class Track(NamedTuple):
    stage: int  # STEADY once two samples in a row have agreed
    last: Vec3  # the last sample that was accepted
    smoothed: Vec3
    usual_step: float
    saw_outlier: bool  # the newest sample was an outlier
    outlier: Vec3  # the newest sample or the one before, if it was an outlier


NO_TRACK = Track(EMPTY, ZERO, ZERO, 0.0, False, ZERO)


def track_step(track: Track, sample: Vec3, weight: float, tolerance: float) -> Track:
    """Apply y = S·x + (1 − S)·y. A change within `tolerance` is never an outlier.

    Two outliers in a row are a real change, such as a push, and the track starts again.
    """
    if track.stage == EMPTY:
        return Track(STARTING, sample, sample, 0.0, False, ZERO)
    step = norm(sub(sample, track.last))
    if step > _OUTLIER_STEPS * track.usual_step + tolerance:
        if track.saw_outlier:
            return Track(STARTING, sample, sample, norm(sub(sample, track.outlier)), False, ZERO)
        if track.outlier != ZERO and norm(sub(sample, track.outlier)) < 0.5 * step:
            return Track(STARTING, sample, sample, step, False, ZERO)  # half a turn each step
        return Track(track.stage, track.last, track.smoothed, track.usual_step, True, sample)
    outlier = track.outlier if track.saw_outlier else ZERO
    if track.stage == STARTING:
        return Track(STEADY, sample, sample, step, False, outlier)
    smoothed = add_scaled(track.smoothed, sub(sample, track.smoothed), weight)
    usual_step = track.usual_step + _STEP_WEIGHT * (step - track.usual_step)
    return Track(STEADY, sample, smoothed, usual_step, False, outlier)


def is_accepted(track: Track) -> bool:
    """Tell whether the newest sample may be acted on."""
    return track.stage == STEADY and not track.saw_outlier
