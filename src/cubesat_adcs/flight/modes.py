"""Choose which law commands the coils, and stop them when none can be trusted."""

import math
from typing import NamedTuple

from cubesat_adcs.flight.energy_alarm import (
    NO_ALARM,
    AlarmConfig,
    AlarmState,
    Evidence,
    alarm_step,
    idle_step,
    level_rad_s,
)
from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.gyro_check import believed_bias, excess_step, memory_s
from cubesat_adcs.flight.look_ahead import (
    NO_PREVIOUS,
    Previous,
    free_rate,
    late_turn_rad,
    period_since,
    previous_of,
    unsmoothed,
)
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import is_known
from cubesat_adcs.geometry.vectors import ZERO, Vec3, add_scaled, norm, sub

AUTO = -1  # as an operator's command: choose by yourself
DETUMBLE, POINT, SAFE = 0, 1, 2
MODE_NAMES = ("detumble", "point", "safe")

# Why the mode is what it is.
ORDERED, CALM = 0, 1
NO_TARGET, NO_GYRO, NO_ATTITUDE, TUMBLING = 2, 3, 4, 5  # for detumbling
NO_FIELD, TOO_FAST, ALARM = 6, 7, 8  # for safe

_DROPOUT_S = 2.0  # a sensor that is out for longer has failed
_DROPOUT_STEPS = 5.0
_ATTITUDE_DROPOUT_S = 10.0
_CALM_MEMORY_S = 2.0
_RESUME_SHARE = 0.95  # of the fastest rate
_MOST_POINTING_TURN_RAD = 0.3  # over the loop's lag and delay
_BLIND_SETTLING = 3.0  # memories of the gyro check, before it can stand in for a gyro
_BLIND_ORBIT_DOUBT = 0.25  # in orbit a spin about the field comes into view only slowly
_BLIND_ORBIT_DOUBT_RAD_S = math.radians(3.0)


class ModesConfig(NamedTuple):
    point_below_rad_s: float
    detumble_above_rad_s: float
    fastest_rad_s: float  # beyond this, no law can allow for the loop's delay
    alarm: AlarmConfig


class Senses(NamedTuple):
    """What the modes keep of the readings."""

    previous: Previous
    gyro_out_s: float
    field_out_s: float
    attitude_out_s: float
    gyro_excess: Vec3
    blind_excess: Vec3  # the same of a failed gyro: minus the rate that the field shows
    rate: Vec3  # the latest, less the bias
    mean_rate: Vec3


class ModesState(NamedTuple):
    mode: int
    reason: int
    senses: Senses
    alarm: AlarmState


def initial_modes_state() -> ModesState:
    senses = Senses(NO_PREVIOUS, 0.0, 0.0, math.inf, ZERO, ZERO, ZERO, ZERO)
    return ModesState(DETUMBLE, TUMBLING, senses, NO_ALARM)


def modes_step(
    config: ModesConfig,
    vehicle: Vehicle,
    state: ModesState,
    smoothed: Readings,
    estimate: Estimate,
    last_dipole: Vec3,
    has_target: bool,
    commanded: int,
) -> tuple[ModesState, int]:
    previous = state.senses.previous
    period_s = period_since(vehicle, previous, smoothed)
    senses = _sensed(vehicle, state.senses, smoothed, estimate)

    alarm, too_fast = state.alarm, state.reason == TOO_FAST and not gyro_failed(vehicle, senses)
    evidence = Evidence(0.0, ZERO, smoothed.field_body, last_dipole, 0.0, False)
    if smoothed.gyro_ok and previous.gyro_ok and period_s > 0.0:
        reading = unsmoothed(vehicle, previous.rate_body, smoothed.rate_body)
        rate = free_rate(vehicle, reading, estimate.gyro_bias)
        too_fast = norm(rate) > config.fastest_rad_s * (_RESUME_SHARE if too_fast else 1.0)
        unknown_bias = free_rate(vehicle, senses.gyro_excess, estimate.gyro_bias)
        doubt = level_rad_s(config.alarm, vehicle, unknown_bias)
        evidence = Evidence(period_s, rate, smoothed.field_body, last_dipole, doubt, True)
    elif senses.gyro_out_s > _BLIND_SETTLING * memory_s(vehicle):
        rate = free_rate(vehicle, ZERO, senses.blind_excess)
        doubt = (
            0.0 if vehicle.on_rig else _BLIND_ORBIT_DOUBT * norm(rate) + _BLIND_ORBIT_DOUBT_RAD_S
        )
        evidence = Evidence(period_s, rate, smoothed.field_body, last_dipole, doubt, False)

    changing_over = evidence.period_s == 0.0 and gyro_failed(vehicle, senses)
    if state.mode != DETUMBLE or changing_over:
        alarm = idle_step(alarm, period_s if period_s > 0.0 else vehicle.step_s)
    elif evidence.period_s > 0.0 and config.alarm.pause_s > 0.0:
        alarm = alarm_step(config.alarm, vehicle, alarm, evidence)

    if commanded == SAFE:
        mode, reason = SAFE, ORDERED
    elif senses.field_out_s > _dropout_s(vehicle):
        mode, reason = SAFE, NO_FIELD
    elif too_fast:
        mode, reason = SAFE, TOO_FAST
    elif alarm.paused_s > 0.0:
        mode, reason = SAFE, ALARM
    elif commanded == DETUMBLE:
        mode, reason = DETUMBLE, ORDERED
    elif not has_target:
        mode, reason = DETUMBLE, NO_TARGET
    else:
        reason = pointing_obstacle(config, vehicle, senses, state.mode == POINT, commanded == POINT)
        mode = POINT if reason in (CALM, ORDERED) else DETUMBLE
    return ModesState(mode, reason, senses, alarm), mode


def pointing_obstacle(
    config: ModesConfig, vehicle: Vehicle, senses: Senses, pointing: bool, ordered: bool
) -> int:
    """Return why the satellite cannot point, or else CALM or ORDERED. Staying on is the easier."""
    if gyro_failed(vehicle, senses):
        return NO_GYRO
    rate = senses.rate
    if ordered:
        share = 1.0 if pointing else _RESUME_SHARE
        slow = late_turn_rad(vehicle, rate) < share * _MOST_POINTING_TURN_RAD
    else:
        settled = pointing or norm(senses.mean_rate) < config.point_below_rad_s
        slow = settled and norm(rate) < config.detumble_above_rad_s
    if not (slow and (senses.previous.gyro_ok or pointing)):
        return TUMBLING
    if senses.attitude_out_s > (_ATTITUDE_DROPOUT_S if pointing else 0.0):
        return NO_ATTITUDE
    return ORDERED if ordered else CALM


def gyro_failed(vehicle: Vehicle, senses: Senses) -> bool:
    return senses.gyro_out_s > _dropout_s(vehicle)


def _dropout_s(vehicle: Vehicle) -> float:
    return max(_DROPOUT_S, _DROPOUT_STEPS * vehicle.step_s)


def _sensed(vehicle: Vehicle, senses: Senses, smoothed: Readings, estimate: Estimate) -> Senses:
    """Outages are counted in steps, so that a clock that jumps neither makes nor ends one."""
    previous, gyro_out_s, field_out_s, attitude_out_s = senses[:4]
    gyro_excess, blind_excess, rate, mean_rate = senses[4:]
    step_s = vehicle.step_s
    excess = excess_step(
        vehicle, gyro_excess if smoothed.gyro_ok else blind_excess, previous, smoothed
    )
    if smoothed.gyro_ok:
        gyro_out_s, gyro_excess, blind_excess = 0.0, excess, ZERO
        rate = free_rate(vehicle, smoothed.rate_body, believed_bias(vehicle, excess, estimate))
        share = min(step_s / _CALM_MEMORY_S, 1.0) if previous.gyro_ok else 1.0
        mean_rate = add_scaled(mean_rate, sub(rate, mean_rate), share)
    else:
        gyro_out_s, blind_excess = gyro_out_s + step_s, excess
    return Senses(
        previous_of(smoothed),
        gyro_out_s,
        field_out_s + step_s if smoothed.field_body == ZERO else 0.0,
        0.0 if is_known(estimate.attitude) else attitude_out_s + step_s,
        gyro_excess,
        blind_excess,
        rate,
        mean_rate,
    )
