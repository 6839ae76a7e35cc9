"""One row of a run's log, as the compiled loop and the nodes both fill it. NaN means unknown."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.flight.allocation import RodConfig, current_for, power_w
from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.geometry.rotations import Quat, is_known, rotate
from cubesat_adcs.geometry.vectors import ZERO, Vec3, angle_between, cross

ROW_COLUMNS = (
    *("t", "rx", "ry", "rz", "vx", "vy", "vz", "qx", "qy", "qz", "qw", "wx", "wy", "wz"),
    *("bx", "by", "bz", "mx", "my", "mz", "ix", "iy", "iz", "tx", "ty", "tz", "sunlit", "mode"),
    *("est_qx", "est_qy", "est_qz", "est_qw", "est_wx", "est_wy", "est_wz", "est_sigma"),
    *("pointing_error", "power", "energy"),
)
NAN3: Vec3 = (math.nan, math.nan, math.nan)
NAN4: Quat = (math.nan, math.nan, math.nan, math.nan)


class Truth(NamedTuple):
    position_eci: Vec3
    velocity_eci: Vec3
    attitude: Quat
    rate_body: Vec3
    field_body: Vec3
    sunlit: float


NO_TRUTH = Truth(NAN3, NAN3, NAN4, NAN3, NAN3, math.nan)


class RowConfig(NamedTuple):
    rods: RodConfig
    on_fraction: float
    pointing_axis_body: Vec3


class Control(NamedTuple):
    """What flight code made of one sample."""

    estimate: Estimate
    mode: int
    dipole: Vec3
    target_fixed: Vec3  # zero: none


def mean_power_w(config: RowConfig, dipole: Vec3) -> float:
    """Return the coils' power over a whole period."""
    return config.on_fraction * power_w(config.rods, dipole)


def fill_row(
    row: NDArray[np.float64],
    config: RowConfig,
    time_s: float,
    truth: Truth,
    control: Control,
    energy_j: float,
) -> None:
    """Write the values of ROW_COLUMNS. Dipole, current and torque are those during the pulse."""
    estimate, dipole = control.estimate, control.dipole
    covariance = estimate.attitude_covariance
    variance = covariance[0][0] + covariance[1][1] + covariance[2][2]
    known = is_known(estimate.attitude)
    pointing_error = math.nan
    if control.target_fixed != ZERO:
        axis_fixed = rotate(truth.attitude, config.pointing_axis_body)
        pointing_error = angle_between(axis_fixed, control.target_fixed)
    values = (
        (time_s,)
        + truth.position_eci
        + truth.velocity_eci
        + truth.attitude
        + truth.rate_body
        + truth.field_body
        + dipole
        + current_for(config.rods, dipole)
        + cross(dipole, truth.field_body)
        + (truth.sunlit, float(control.mode))
        + (estimate.attitude if known else NAN4)
        + (estimate.rate_body if estimate.rate_body != ZERO else NAN3)
        + (math.sqrt(variance) if known and variance > 0.0 else math.nan, pointing_error)
        + (mean_power_w(config, dipole), energy_j)
    )
    for column in range(len(values)):
        row[column] = values[column]
