"""One step of the filter: predict, correct, and start again if it has lost its way."""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris, field_at, position_at, sun_at
from cubesat_adcs.environment.sun import is_sunlit
from cubesat_adcs.flight.estimate import UNKNOWN_COVARIANCE, Estimate
from cubesat_adcs.flight.mekf import start
from cubesat_adcs.flight.mekf.kalman import Belief, covariance, empty_belief, mean
from cubesat_adcs.flight.mekf.motion import MOST_TURN_RAD, predict
from cubesat_adcs.flight.mekf.sensing import (
    corrected,
    field_per_gain,
    take_field,
    take_rate,
    take_sun,
)
from cubesat_adcs.flight.mekf.states import (
    GAINS,
    GYRO_BIAS,
    RATE,
    RESIDUAL_DIPOLE,
    SEARCHING,
    TRACKING,
    TURN,
    WAITING,
    MekfConfig,
)
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import IDENTITY, UNKNOWN_ATTITUDE, Quat, is_known, to_matrix
from cubesat_adcs.geometry.vectors import (
    IDENTITY_MATRIX,
    ZERO,
    Vec3,
    largest_component,
    mat_add_scaled,
    mat_mat,
    mat_vec,
    norm,
    sub,
    trace,
    transpose,
    unit,
)

_USEFUL_VARIANCE = math.radians(20.0) ** 2  # a worse attitude is not given out
_HOPELESS_VARIANCE = math.radians(45.0) ** 2
_LONGEST_GAP_S = 120.0
_MOST_RATE_RAD_S = 100.0  # beyond any gyro
_MOST_BIAS_SIGMAS = 6.0
# The filter is lost when a sensor's samples have mostly been refused for this long.
_PATIENCE_S = 5.0
_SUN_PATIENCE_S = 20.0  # glints and shadows last longer
_LEAST_PATIENCE_STEPS = 8.0


class Doubts(NamedTuple):
    """For each sensor, refused samples as a share of the filter's patience. 1 means lost."""

    gyro: float
    field: float
    sun: float


NO_DOUBTS = Doubts(0.0, 0.0, 0.0)


class MekfState(NamedTuple):
    belief: Belief
    time_s: float
    stage: int
    attitude: Quat
    anchor: Vec3  # of a search, and otherwise zero
    doubts: Doubts
    restarts: int


def initial_mekf_state(config: MekfConfig) -> MekfState:
    belief = empty_belief()
    start.forget_hardware(config, belief)
    return MekfState(belief, -math.inf, WAITING, IDENTITY, ZERO, NO_DOUBTS, 0)


def mekf_step(
    config: MekfConfig,
    vehicle: Vehicle,
    state: MekfState,
    calibrated: Readings,
    last_dipole: Vec3,
    ephemeris: Ephemeris,
) -> tuple[MekfState, Estimate]:
    """Take in one unsmoothed sample. `last_dipole` is the pulse that followed the one before."""
    belief, before_s, stage, attitude, anchor, doubts, restarts = state
    time_s, gyro, field_body, sun_body, gyro_ok = calibrated
    gyro_ok = gyro_ok and norm(gyro) < _MOST_RATE_RAD_S
    field_fixed, sun_fixed, position = field_at(ephemeris, time_s), ZERO, ZERO
    if sun_body != ZERO:
        sun_fixed, position = sun_at(ephemeris, time_s), position_at(ephemeris, time_s)
        if vehicle.on_rig:
            sun_body = unit(sun_body) if sun_fixed != ZERO else ZERO  # a lamp has any brightness
        elif not is_sunlit(position, sun_fixed):
            sun_body = ZERO  # stray light

    span_s = time_s - before_s
    if stage != WAITING:
        if 0.0 < span_s < _LONGEST_GAP_S and norm(mean(belief, RATE)) * span_s < MOST_TURN_RAD:
            field = mat_vec(field_per_gain(field_fixed, anchor), mean(belief, GAINS))
            attitude = predict(config, vehicle, belief, attitude, field, last_dipole, span_s)
            if stage == TRACKING and not trace(covariance(belief, TURN)) < _HOPELESS_VARIANCE:
                stage = WAITING
        else:
            stage = WAITING

    plausible = start.is_plausible(field_body, field_fixed)
    doubted = max(doubts.gyro, doubts.field, doubts.sun) >= 1.0
    if plausible and (stage != TRACKING or doubted):
        solved = start.solve(vehicle.on_rig, sun_body, field_body, sun_fixed, field_fixed)
        # Sun cells that fit no attitude are broken or dazzled, which is no reason to start again.
        if doubted and (is_known(solved) or max(doubts.gyro, doubts.field) >= 1.0):
            start.forget_hardware(config, belief)
            stage, doubts, restarts = WAITING, NO_DOUBTS, restarts + 1
        if stage == WAITING:
            rate = sub(gyro, mean(belief, GYRO_BIAS)) if gyro_ok else ZERO
            start.forget_rate(config, belief, rate)
        if stage != TRACKING and is_known(solved):
            start.begin_tracking(config, belief)
            stage, attitude, anchor = TRACKING, solved, ZERO
        elif stage == WAITING and not vehicle.on_rig:
            attitude = start.begin_search(config, belief, field_body, field_fixed)
            stage, anchor = SEARCHING, unit(field_fixed)

    if stage != WAITING:
        gyro_doubt, field_doubt, sun_doubt = doubts
        share = min(vehicle.step_s / _PATIENCE_S, 1.0 / _LEAST_PATIENCE_STEPS)
        if gyro_ok:
            gyro_doubt = _doubt(gyro_doubt, take_rate(config, belief, gyro, vehicle.step_s), share)
            attitude = corrected(belief, attitude)
        if field_body != ZERO:
            per_gain = field_per_gain(field_fixed, anchor)
            taken = take_field(config, belief, attitude, field_body, per_gain)
            if taken or plausible:  # interference says nothing about the attitude
                field_doubt = _doubt(field_doubt, taken, share)
            attitude = corrected(belief, attitude)
        if stage == TRACKING and sun_body != ZERO:
            taken = take_sun(config, belief, attitude, sun_body, sun_fixed, position)
            if not vehicle.on_rig:  # there the field is enough, and the lamp may have been moved
                sun_doubt = _doubt(sun_doubt, taken, share * _PATIENCE_S / _SUN_PATIENCE_S)
            attitude = corrected(belief, attitude)
        else:
            sun_doubt = 0.0
        if stage == SEARCHING and start.has_found_roll(belief):
            stage, attitude, anchor = TRACKING, start.end_search(belief, attitude, anchor), ZERO
        doubts = Doubts(gyro_doubt, field_doubt, sun_doubt)
        most_bias = _MOST_BIAS_SIGMAS * config.gyro_bias_rad_s
        if not largest_component(mean(belief, GYRO_BIAS)) <= most_bias:
            start.forget_hardware(config, belief)
            stage, doubts, restarts = WAITING, NO_DOUBTS, restarts + 1

    state = MekfState(belief, time_s, stage, attitude, anchor, doubts, restarts)
    return state, _estimate(config, state, gyro, gyro_ok)


def _doubt(before: float, taken: bool, share: float) -> float:
    return max(0.0, before - 0.5 * share) if taken else min(1.0, before + share)


def _estimate(config: MekfConfig, state: MekfState, gyro: Vec3, gyro_ok: bool) -> Estimate:
    belief = state.belief
    bias, rate = mean(belief, GYRO_BIAS), mean(belief, RATE)
    if state.stage == WAITING or state.doubts.gyro > 0.0:
        rate = sub(gyro, bias) if gyro_ok else ZERO
    attitude, spread = UNKNOWN_ATTITUDE, UNKNOWN_COVARIANCE
    spread_fixed = covariance(belief, TURN)
    if state.stage == TRACKING and trace(spread_fixed) < _USEFUL_VARIANCE:
        attitude, to_fixed = state.attitude, to_matrix(state.attitude)
        spread = mat_mat(transpose(to_fixed), mat_mat(spread_fixed, to_fixed))
        spread = mat_add_scaled(
            spread, IDENTITY_MATRIX, config.alignment_rad * config.alignment_rad
        )
    return Estimate(attitude, rate, bias, spread, mean(belief, RESIDUAL_DIPOLE))
