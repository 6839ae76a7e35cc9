"""One step of the filter: predict, correct, and start again if it has lost its way."""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.environment.sun import is_sunlit
from cubesat_adcs.flight.disturbances import Models, models_at
from cubesat_adcs.flight.estimate import UNKNOWN_COVARIANCE, Estimate
from cubesat_adcs.flight.mekf import start
from cubesat_adcs.flight.mekf.kalman import Belief, attitude_of, covariance, empty_beliefs, mean
from cubesat_adcs.flight.mekf.motion import predict
from cubesat_adcs.flight.mekf.search import HYPOTHESES, Bank, prune_hypotheses, spread_hypotheses
from cubesat_adcs.flight.mekf.sensing import (
    take_field,
    take_rate,
    take_sun,
)
from cubesat_adcs.flight.mekf.states import (
    CENTRE_OF_MASS,
    GYRO_BIAS,
    RATE,
    RESIDUAL_DIPOLE,
    TURN,
    MekfConfig,
)
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import (
    UNKNOWN_ATTITUDE,
    from_rotation_vector,
    is_known,
    to_matrix,
    turn_between,
)
from cubesat_adcs.geometry.vectors import (
    IDENTITY_MATRIX,
    ZERO,
    ZERO_MATRIX,
    Mat3,
    Vec3,
    mat_add_scaled,
    mat_mat,
    norm,
    sub,
    trace,
    transpose,
    unit,
)

_USEFUL_VARIANCE = math.radians(20.0) ** 2  # a worse attitude is not given out
_HOPELESS_VARIANCE = math.radians(45.0) ** 2
_STRAYED_VARIANCE = math.radians(42.0) ** 2
_SECOND_LOOK_RAD_S = math.radians(0.3)
_LONGEST_GAP_S = 120.0
_MOST_RATE_RAD_S = 100.0  # beyond any gyro
_MOST_BIAS_RAD_S, _MOST_BIAS_SIGMAS = math.radians(5.0), 5.0
# The filter is lost when a sensor's samples have mostly been refused for this long.
_PATIENCE_S = 5.0
_SUN_PATIENCE_S = 20.0  # glints and shadows last longer
_LEAST_PATIENCE_STEPS = 8.0


class RejectionScores(NamedTuple):
    """For each sensor, refused samples as a share of the filter's patience. 1 means lost."""

    gyro: float
    field: float
    sun: float


NO_REJECTIONS = RejectionScores(0.0, 0.0, 0.0)
_Refusals = tuple[bool, bool, bool]


class MekfState(NamedTuple):
    bank: Bank
    hypotheses: int  # 0 while it waits for a start, 1 as a rule, and more during a search
    strayed: bool  # the search has been too unsure for its linear model to be believed
    time_s: float
    rejection_scores: RejectionScores
    restarts: int


def initial_mekf_state(config: MekfConfig) -> MekfState:
    bank = empty_beliefs(HYPOTHESES + 1)
    start.forget_hardware(config, bank[0], ZERO)
    return MekfState(bank, 0, False, -math.inf, NO_REJECTIONS, 0)


def mekf_step(
    config: MekfConfig,
    vehicle: Vehicle,
    state: MekfState,
    calibrated: Readings,
    last_dipole: Vec3,
    ephemeris: Ephemeris,
) -> tuple[MekfState, Estimate]:
    """Take in one unsmoothed sample. `last_dipole` is the pulse that followed the one before."""
    bank, hypotheses, strayed, before_s, rejection_scores, restarts = state
    best = bank[0]
    models = models_at(ephemeris, calibrated.time_s)
    sample = _screened(vehicle, calibrated, models)

    span_s = sample.time_s - before_s
    if not 0.0 < span_s < _LONGEST_GAP_S:
        hypotheses = 0
    for hypothesis in range(hypotheses):
        if not predict(config, vehicle, bank[hypothesis], models, last_dipole, span_s):
            hypotheses = 0
    variance = trace(covariance(best, TURN))
    if hypotheses == 1 and not variance < _HOPELESS_VARIANCE:
        hypotheses = 0
    if strayed and (hypotheses <= 1 or variance < _USEFUL_VARIANCE):
        start.doubt_gyro_bias(best, _SECOND_LOOK_RAD_S)  # and search again, from nearer the truth
        hypotheses = 0

    solved, plausible = UNKNOWN_ATTITUDE, start.is_plausible(sample.field_body, models.field)
    if plausible and (
        hypotheses != 1
        or max(rejection_scores.gyro, rejection_scores.field, rejection_scores.sun) >= 1.0
    ):
        solved = start.solve(
            vehicle.on_rig, sample.sun_body, sample.field_body, models.sun, models.field
        )
    if _is_lost(config, best, rejection_scores, is_known(solved)):
        start.forget_hardware(config, best, ZERO)
        hypotheses, rejection_scores, restarts = 0, NO_REJECTIONS, restarts + 1
    if (hypotheses > 1 or strayed) and is_known(solved):  # the sun teaches better than a search did
        start.forget_hardware(config, best, mean(best, GYRO_BIAS))
        hypotheses = 0
    strayed = hypotheses > 1 and (strayed or variance > _STRAYED_VARIANCE)
    if hypotheses == 0:
        rate = sub(sample.rate_body, mean(best, GYRO_BIAS)) if sample.gyro_ok else ZERO
        start.forget_rate(config, best, rate)
    if hypotheses != 1 and is_known(solved):
        start.begin(config, best, solved)
        hypotheses, strayed = 1, False
    elif hypotheses == 0 and plausible and not vehicle.on_rig:
        start.begin(
            config, best, from_rotation_vector(turn_between(sample.field_body, models.field))
        )
        spread_hypotheses(bank, models.field)
        hypotheses = HYPOTHESES

    for hypothesis in range(hypotheses):
        refusals = _take_sample(config, vehicle, bank[hypothesis], sample, models, hypotheses == 1)
        if hypothesis == 0:
            rejection_scores = _doubts_after(rejection_scores, refusals, vehicle.step_s)
    disagreement = ZERO_MATRIX
    if hypotheses > 1:
        hypotheses, disagreement = prune_hypotheses(bank, hypotheses)

    state = MekfState(bank, hypotheses, strayed, sample.time_s, rejection_scores, restarts)
    return state, _estimate(config, state, disagreement, sample)


def _screened(vehicle: Vehicle, readings: Readings, models: Models) -> Readings:
    """Drop the readings that cannot be what they claim."""
    rate, sun = readings.rate_body, readings.sun_body
    if vehicle.on_rig:
        sun = unit(sun) if models.sun != ZERO else ZERO  # a lamp has any brightness
    elif not is_sunlit(models.position, models.sun):
        sun = ZERO  # stray light
    gyro_ok = readings.gyro_ok and norm(rate) < _MOST_RATE_RAD_S
    return Readings(readings.time_s, rate, readings.field_body, sun, gyro_ok)


def _is_lost(
    config: MekfConfig, belief: Belief, rejection_scores: RejectionScores, has_triad: bool
) -> bool:
    """Sun cells that fit no attitude are broken or dazzled, which is no reason to start again."""
    most_bias = _MOST_BIAS_RAD_S + _MOST_BIAS_SIGMAS * config.gyro_bias_rad_s
    return (
        max(rejection_scores.gyro, rejection_scores.field) >= 1.0
        or (rejection_scores.sun >= 1.0 and has_triad)
        or not norm(mean(belief, GYRO_BIAS)) <= most_bias
    )


def _take_sample(
    config: MekfConfig,
    vehicle: Vehicle,
    belief: Belief,
    sample: Readings,
    models: Models,
    use_sun: bool,
) -> _Refusals:
    """Return for the gyro, the field and the sun whether a refusal casts doubt on the filter."""
    gyro = sample.gyro_ok and not take_rate(config, belief, sample.rate_body, vehicle.step_s)
    field = (
        sample.field_body != ZERO
        and not take_field(config, belief, sample.field_body, models.field)
        and start.is_plausible(sample.field_body, models.field)  # or else it is interference
    )
    sun = (
        use_sun
        and sample.sun_body != ZERO
        and not take_sun(config, belief, sample.sun_body, models.sun, models.position)
        and not vehicle.on_rig  # there the field is enough, and the lamp may have been moved
    )
    return gyro, field, sun


def _doubts_after(before: RejectionScores, refusals: _Refusals, step_s: float) -> RejectionScores:
    share = min(step_s / _PATIENCE_S, 1.0 / _LEAST_PATIENCE_STEPS)
    return RejectionScores(
        _doubt(before.gyro, refusals[0], share),
        _doubt(before.field, refusals[1], share),
        _doubt(before.sun, refusals[2], share * _PATIENCE_S / _SUN_PATIENCE_S),
    )


def _doubt(before: float, refused: bool, share: float) -> float:
    return min(1.0, before + share) if refused else max(0.0, before - 0.5 * share)


def _estimate(
    config: MekfConfig, state: MekfState, disagreement: Mat3, sample: Readings
) -> Estimate:
    belief, started = state.bank[0], state.hypotheses > 0
    bias, rate = mean(belief, GYRO_BIAS), mean(belief, RATE)
    if sample.gyro_ok and (
        state.rejection_scores.gyro > 0.0 or not started
    ):  # the model has missed something
        rate = sub(sample.rate_body, bias)
    attitude, spread = UNKNOWN_ATTITUDE, UNKNOWN_COVARIANCE
    spread_fixed = mat_add_scaled(covariance(belief, TURN), disagreement, 1.0)
    if started and not state.strayed and trace(spread_fixed) < _USEFUL_VARIANCE:
        attitude = attitude_of(belief)
        to_fixed = to_matrix(attitude)
        spread = mat_mat(transpose(to_fixed), mat_mat(spread_fixed, to_fixed))
        spread = mat_add_scaled(
            spread, IDENTITY_MATRIX, config.alignment_rad * config.alignment_rad
        )
    return Estimate(
        attitude, rate, bias, spread, mean(belief, RESIDUAL_DIPOLE), mean(belief, CENTRE_OF_MASS)
    )
