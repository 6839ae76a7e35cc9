"""Raw readings for a calibration, from a table or from a bag."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cubesat_adcs import topics
from cubesat_adcs.analysis.bags.quiet_fields import keep_quiet_fields
from cubesat_adcs.analysis.bags.reader import is_bag, read_bag
from cubesat_adcs.analysis.logs.numbers import Array
from cubesat_adcs.analysis.logs.sensor_log import Readings, Timing, Wanted, read_log
from cubesat_adcs.analysis.logs.times import UNIX_RANGE_S
from cubesat_adcs.analysis.logs.units import GYRO, MAGNETOMETER, Sensor, unit_scale
from cubesat_adcs.errors import InputError
from cubesat_adcs.scenario.schema import Scenario

_TOPICS = {MAGNETOMETER: topics.RAW.mag, GYRO: topics.RAW.imu}
_FIELD_WINDOW_S = 20.0  # in orbit the field turns by itself, but little in this time


class Choices(NamedTuple):
    """What the user said about the source."""

    unit: str | None = None
    columns: str | None = None
    rows: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    remaps: Sequence[str] = ()
    timing: Timing | None = None  # given if the readings' dates are needed


@dataclass(frozen=True)
class Source:
    readings: Readings  # every row is whole
    remarks: list[str]
    unix_s: Array | None
    orbit: Scenario | None  # the scenario of a bag that was made along that scenario's orbit
    field_beside: Array | None  # for a gyro: the magnetometer's readings meanwhile, in any unit
    field_window: int  # how many of those should be alike if the sensor is at rest


def read_source(path: Path, sensor: Sensor, choices: Choices) -> Source:
    return (_from_bag if is_bag(path) else _from_table)(path, sensor, choices)


def _from_table(path: Path, sensor: Sensor, choices: Choices) -> Source:
    if choices.remaps:
        raise InputError(f"--remap is for bags, and {path} is not one. --columns names columns")
    wanted = [Wanted(sensor, choices.columns, choices.unit)]
    if sensor is GYRO:
        wanted.append(Wanted(MAGNETOMETER, prefix=None, required=False))
    log = read_log(path, wanted, choices.timing, choices.sheet, choices.decimal)
    readings = log.readings[sensor.name]
    rows = _chosen_rows(choices.rows, len(readings.raw))
    beside = log.readings.get(MAGNETOMETER.name) if sensor is GYRO else None
    return Source(
        readings._replace(raw=readings.raw[rows]),
        [*log.remarks, log.account()],
        log.times.seconds[rows] if log.times and log.times.is_unix else None,
        None,
        beside.raw[rows] if beside else None,
        len(readings.raw),
    )


def _from_bag(path: Path, sensor: Sensor, choices: Choices) -> Source:
    if choices.columns or choices.sheet or choices.decimal:
        raise InputError(f"{path} is a bag, which has no columns or sheets. --remap names a topic")
    topic = _TOPICS[sensor]
    bag = read_bag(path, dict.fromkeys([topic, topics.RAW.mag, topics.AGES]), choices.remaps)
    keep_quiet_fields(bag)
    series = bag.require(topic)
    vectors = series.vectors()
    whole = np.isfinite(vectors).all(axis=1) & (vectors.any(axis=1) | (sensor is GYRO))
    if not whole.any():
        raise InputError(f"{path}: no message on {series.topic} holds a reading")
    rows = np.flatnonzero(whole)[_chosen_rows(choices.rows, int(whole.sum()))]
    unix_s = np.asarray(series.stamps_ns[rows] / 1e9, np.float64)
    scale = unit_scale(choices.unit, sensor, "--unit") if choices.unit else 1.0
    dropped = f"{(~whole).sum():,} with no reading" if not whole.all() else "none"
    unit = sensor.si_unit if scale == 1 else f"units of {scale:.6g} {sensor.si_unit}"
    account = f"{len(series):,} messages on {series.topic}, in {unit}: dropped {dropped}"
    scenario, beside, window = bag.scenario, None, 0
    in_orbit = bool(
        scenario
        and not scenario.rig.enabled
        and (
            bag.notes.get("mode") == "sim"
            or (bag.notes.get("mode") == "import" and scenario.orbit.tle)
        )
    )
    if sensor is GYRO and (field := bag.series.get(topics.RAW.mag)):
        times_s = field.stamps_ns * 1e-9
        beside = field.vectors()[(times_s >= unix_s.min()) & (times_s <= unix_s.max())]
        window = int(len(beside) * _FIELD_WINDOW_S / max(np.ptp(unix_s), _FIELD_WINDOW_S))
    is_dated = in_orbit or np.median(unix_s) > UNIX_RANGE_S[0]
    return Source(
        Readings(vectors[rows], scale, ""),
        [*bag.remarks, account],
        unix_s if is_dated else None,
        scenario if in_orbit else None,
        beside,
        window,
    )


def _chosen_rows(text: str | None, count: int) -> slice:
    if text is None:
        return slice(None)
    match = re.fullmatch(r"\s*(\d*)\s*[:-]\s*(\d*)\s*", text)
    first, last = (int(match[1] or 1), int(match[2] or count)) if match else (0, 0)
    if not 1 <= first <= min(last, count):
        raise InputError(f"--rows {text}: give FIRST:LAST, within the readings 1 to {count}")
    return slice(first - 1, last)
