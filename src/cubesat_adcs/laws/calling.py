"""Call a user's law as flight code expects, and turn whatever goes wrong into one message."""

import inspect
import math
import reprlib
import sys
from typing import Any

import numpy as np

from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.errors import LawError
from cubesat_adcs.flight.own_law import LawInput, OwnLaw
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import Vec3
from cubesat_adcs.laws.blame import WatchedSample, code_of, explain, return_lines, where_returned
from cubesat_adcs.laws.loading import loaded_law
from cubesat_adcs.laws.sample import Sample, make_sample
from cubesat_adcs.scenario.flight_config.pointing import pointing_axis
from cubesat_adcs.scenario.law_reference import LawReference
from cubesat_adcs.scenario.schema import Scenario


class OwnLaws:
    """The users' laws of one run. A class is made once, however often it is asked for."""

    def __init__(self) -> None:
        self._instances: dict[tuple[str, object], Any] = {}

    def detumble(self, scenario: Scenario) -> OwnLaw | None:
        """Return what `detumble_stage` takes: None for a built-in law."""
        return self._law("detumble.law", scenario.detumble.law, scenario)

    def pointing(self, scenario: Scenario) -> OwnLaw | None:
        return self._law("pointing.law", scenario.pointing.law, scenario)

    def _law(self, key: str, reference: str, scenario: Scenario) -> OwnLaw | None:
        if not isinstance(reference, LawReference):
            return None
        reference, law = loaded_law(key, reference)
        title = f"{key} {reference.name}"
        if inspect.isclass(law):
            place = (key, law if reference.code is not None else reference)
            if place not in self._instances:
                self._instances[place] = _instance(title, law)
            law = self._instances[place]
        return GuardedLaw(title, law, pointing_axis(scenario))


class GuardedLaw:
    """Returns three finite floats, or raises LawError."""

    def __init__(self, title: str, law: Any, axis_body: Vec3) -> None:
        self._title, self._law, self._axis_body = title, law, axis_body
        self._code = code_of(law)
        self._kind = WatchedSample if len(return_lines(self._code)) > 1 else Sample

    def __call__(self, given: LawInput, vehicle: Vehicle, ephemeris: Ephemeris) -> Vec3:
        sample = make_sample(self._kind, given, vehicle, ephemeris, self._axis_body)
        try:
            result = self._law(sample)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise self._failure(given, explain(error, self._code)) from error
        dipole = _three_numbers(result)
        if dipole is None or not all(map(math.isfinite, dipole)):
            place = where_returned(self._code, sys._getframe())
            shown = _shown(result) if dipole is None else "[{:g}, {:g}, {:g}]".format(*dipole)
            raise self._failure(given, f"{place}it returned {shown}, not three finite numbers")
        return dipole

    def _failure(self, given: LawInput, why: str) -> LawError:
        when = f"t = {given.readings.time_s:.10g} s"
        return LawError(f"{self._title} failed at {when}, so the coils are off: {why}")


def _instance(title: str, law: type) -> Any:
    try:
        return law()
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise LawError(f"{title} could not be made: {explain(error, code_of(law))}") from error


def _three_numbers(result: Any) -> Vec3 | None:
    try:
        array = np.asarray(result)
        if array.shape != (3,) or array.dtype.kind not in "fiuO" or np.ma.is_masked(result):
            return None
        x, y, z = array.tolist()
        return float(x), float(y), float(z)
    except Exception:  # any object's conversion may raise anything
        return None


def _shown(result: Any) -> str:
    if isinstance(result, np.ndarray):
        return f"an array of {result.dtype} with the shape {result.shape}"
    return " ".join(reprlib.repr(result).split())
