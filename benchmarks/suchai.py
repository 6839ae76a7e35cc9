"""Predict each next field reading of SUCHAI-3, which spins at 57 °/s and samples at 1 Hz."""

from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cubesat_adcs.analysis.calibration.magnetometer import fit_magnetometer
from cubesat_adcs.analysis.calibration.model_field import read_history, strength_along_tle
from cubesat_adcs.analysis.logs.sensor_log import Timing, Wanted, read_log
from cubesat_adcs.analysis.logs.to_bag import scenario_for, stamped
from cubesat_adcs.analysis.logs.units import GYRO, MAGNETOMETER
from cubesat_adcs.flight.disturbances import models_at
from cubesat_adcs.flight.mekf.kalman import attitude_of, mean
from cubesat_adcs.flight.mekf.propagation import predict
from cubesat_adcs.flight.mekf.states import FIELD_BIAS, GAINS
from cubesat_adcs.flight.mekf.step import initial_mekf_state, mekf_step
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.geometry.rotations import from_rotation_vector, is_known, rotate_back
from cubesat_adcs.geometry.vectors import ZERO, add_scaled, angle_between, as_vec3, scale
from cubesat_adcs.scenario.flight_config import estimator_config, vehicle
from cubesat_adcs.scenario.load import load_scenario

LOG, TLE = "gyros-S3-040923.xlsx", "suchai3.tle"


class Misses(NamedTuple):
    """The angle from each prediction to the reading that then came."""

    gyro_alone_deg: NDArray[np.float64]
    estimator_deg: NDArray[np.float64]
    known_share: float  # of the samples, with an attitude given out
    restarts: int


def prediction_misses(log_path: Path, tle_path: Path, samples: int | None = None) -> Misses:
    """Calibrate against the field model, and leave every setting of the filter at its default."""
    wanted = [Wanted(MAGNETOMETER, None, "mG"), Wanted(GYRO, "acc", "deg/s")]
    rows = stamped(read_log(log_path, wanted, Timing()), datetime.now(UTC))
    raw, rates = rows.vectors[MAGNETOMETER.name], rows.vectors[GYRO.name]
    fit = fit_magnetometer(raw, strength_along_tle(read_history(tle_path), rows.stamps_ns * 1e-9))
    fields = (raw - fit.offset_t) @ np.transpose(fit.matrix)
    times_s = (rows.stamps_ns - rows.stamps_ns[0]) * 1e-9

    base = load_scenario("reference", [f"orbit.tle={tle_path}", "estimator.kind=mekf"], warn=False)
    scenario = scenario_for(rows.stamps_ns, base)
    config, onboard = estimator_config(scenario), vehicle(scenario)
    assert config is not None
    table, state = scenario.surroundings().table(0), initial_mekf_state(config)
    readings = [
        Readings(float(time_s), as_vec3(rate), as_vec3(field), ZERO, True)
        for time_s, rate, field in zip(times_s, rates, fields, strict=True)
    ][:samples]

    misses, known = [], 0
    for now, then in pairwise(readings):
        state, estimate = mekf_step(config, onboard, state, now, ZERO, table)
        known += is_known(estimate.attitude)
        span_s = then.time_s - now.time_s
        if span_s > 1.5 * scenario.step_s:
            continue
        by_gyro = rotate_back(from_rotation_vector(scale(now.rate_body, span_s)), now.field_body)
        kalman_state, models = state.bank[0].copy(), models_at(table, then.time_s)
        predict(config, onboard, kalman_state, models, ZERO, span_s)
        outside = rotate_back(attitude_of(kalman_state), models.field)
        by_filter = add_scaled(
            mean(kalman_state, FIELD_BIAS), outside, mean(kalman_state, GAINS)[2]
        )
        misses.append(
            [angle_between(predicted, then.field_body) for predicted in (by_gyro, by_filter)]
        )
    gyro_alone_deg, estimator_deg = np.degrees(misses).T
    return Misses(gyro_alone_deg, estimator_deg, known / len(readings), state.restarts)
