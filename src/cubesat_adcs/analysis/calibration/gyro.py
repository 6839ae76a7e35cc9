"""A gyro's bias and noise from a log of it at rest."""

from dataclasses import dataclass

import numpy as np

from cubesat_adcs.analysis.calibration.ellipsoid import Array, Mask, lengths, robust_sigma
from cubesat_adcs.errors import InputError

FEWEST_READINGS = 30

_SPIKE_SIGMAS = 8.0
_LONGEST_SPIKE = 3  # readings in a row; more is a knock
_MOST_SPIKES = 0.03
_LARGEST_NOISE_RAD_S = np.radians(2.0)
_DRIFT_RAD_S = np.radians(0.15)  # what warming up may do to the bias
_SMOOTH_OVER = 3.0  # a chip's own filter makes the spread up to this many times the steps'


@dataclass(frozen=True)
class GyroFit:
    bias_rad_s: Array
    noise_rad_s: Array
    inliers: Mask


def fit_gyro(rate_rad_s: Array, largest_bias_deg_s: float) -> GyroFit:
    if (count := len(rate_rad_s)) < FEWEST_READINGS:
        raise InputError(f"too few points: {count}, and a bias needs {FEWEST_READINGS} or more")
    apart = np.abs(rate_rad_s - np.median(rate_rad_s, axis=0))
    # The floor is for a gyro so coarse that most of its readings are the very same count.
    sigmas = np.maximum([robust_sigma(axis) for axis in apart.T], np.radians(0.03))
    inliers = np.asarray((apart <= _SPIKE_SIGMAS * sigmas).all(axis=1))
    kept = rate_rad_s[inliers]
    if why := _knock(inliers, apart) or _motion(kept):
        raise InputError(
            f"the gyro was not still: {why}. Record it at rest, or choose a still part with --rows"
        )
    bias = kept.mean(axis=0)
    if (size_deg_s := np.degrees(np.abs(bias).max())) > largest_bias_deg_s:
        raise InputError(
            f"the gyro was not still: it reads a steady {size_deg_s:.3g} °/s, too much for "
            "a bias. Check --unit; or, if it truly was at rest, raise --max-bias-deg-s"
        )
    return GyroFit(bias, kept.std(axis=0, ddof=1), inliers)


def _knock(inliers: Mask, apart: Array) -> str:
    bursts = np.convolve(~inliers, np.ones(_LONGEST_SPIKE + 1), "valid") > _LONGEST_SPIKE
    if not bursts.any() and (~inliers).sum() <= max(1, _MOST_SPIKES * len(inliers)):
        return ""
    rows = np.flatnonzero(bursts if bursts.any() else ~inliers) + 1
    last = rows[-1] + _LONGEST_SPIKE * bursts.any()
    return f"it moved at up to {np.degrees(apart.max()):.3g} °/s in readings {rows[0]} to {last}"


def _motion(rate: Array) -> str:
    spread = rate.std(axis=0)
    white = np.diff(rate, axis=0).std(axis=0) / np.sqrt(2)
    if (spread > np.minimum(_LARGEST_NOISE_RAD_S, _SMOOTH_OVER * white + _DRIFT_RAD_S)).any():
        return f"its rate varies by {np.degrees(spread.max()):.3g} °/s, which is more than noise"
    for length in (10, 100, 1000):  # a slow sway hides in the noise until that is averaged out
        if blocks := len(rate) // length:
            means = rate[: blocks * length].reshape(blocks, length, 3).mean(axis=1)
            drift = np.abs(means - np.median(rate, axis=0)).max(axis=0)
            if (drift > 2 * _DRIFT_RAD_S + 6 * _SMOOTH_OVER * white / np.sqrt(length)).any():
                return f"its mean rate wanders by {np.degrees(drift.max()):.2g} °/s"
    return ""


def refuse_turning_field(field: Array, window: int) -> None:
    """A steady turn looks just like a bias to a gyro, but not to a magnetometer beside it."""
    field = field[~np.isnan(field[:, 0])]
    if (window := min(window, len(field))) < 10:
        return
    turns = []
    for part in field[: len(field) // window * window].reshape(-1, window, 3)[:1000]:
        middle = np.median(part, axis=0)
        change = np.median(lengths(part - middle))
        noise = np.median(lengths(np.diff(part, axis=0))) / np.sqrt(2)
        size = np.linalg.norm(middle)
        turns.append(change > 0.4 * size or change > max(0.05 * size, 2 * noise))
    if np.mean(turns) > 0.5:
        raise InputError(
            "the gyro was not still: the magnetometer beside it shows the field turning. "
            "Record it at rest, or choose a still part with --rows"
        )
