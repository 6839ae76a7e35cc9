"""The laws that stop a tumble. Each returns the dipole that it wants, in body axes."""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import ZERO, Vec3, cross, dot, norm, scale, sub, unit

NONE, CROSS, UNIT, BDOT, PREDICTIVE = 0, 1, 2, 3, 4
LAWS = {"none": NONE, "cross": CROSS, "unit": UNIT, "bdot": BDOT, "predictive": PREDICTIVE}

_UNIT_MATCH_RAD_S = math.radians(2.0)  # by default `unit` pushes as `cross` does at this rate
_GAP_STEPS = 3.5


class DetumbleConfig(NamedTuple):
    law: int
    gain: float  # zero: work it out from the damping and the measured field
    damping_n_m_s: float  # the torque wanted for each rad/s


class DetumbleState(NamedTuple):
    time_s: float
    field_body: Vec3


def initial_detumble_state() -> DetumbleState:
    return DetumbleState(-math.inf, ZERO)


def detumble_step(
    config: DetumbleConfig,
    vehicle: Vehicle,
    state: DetumbleState,
    smoothed: Readings,
    estimate: Estimate,
    ephemeris: Ephemeris,
) -> tuple[DetumbleState, Vec3]:
    field = smoothed.field_body
    after = DetumbleState(smoothed.time_s, field)
    if config.law == NONE or field == ZERO:
        return after, ZERO
    gain = config.damping_n_m_s / dot(field, field)
    if config.law == BDOT or not smoothed.gyro_ok:
        period_s = smoothed.time_s - state.time_s
        if state.field_body == ZERO or not 0.0 < period_s <= _GAP_STEPS * vehicle.step_s:
            return after, ZERO
        if config.gain > 0.0 and config.law == BDOT:
            gain = config.gain
        return after, scale(sub(field, state.field_body), -gain / period_s)
    turning = cross(sub(smoothed.rate_body, estimate.gyro_bias), field)
    if config.law == UNIT:
        gain, turning = gain * _UNIT_MATCH_RAD_S * norm(field), unit(turning)
    return after, scale(turning, config.gain if config.gain > 0.0 else gain)
