"""Earth's magnetic field: IGRF-14, through ppigrf. A call is slow, so give it many points."""

from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np

from cubesat_adcs.environment.frames import Array, eci_to_ecef, transform

FIRST_DATE = datetime(1900, 1, 1, tzinfo=UTC)
LAST_DATE = datetime(2030, 1, 1, tzinfo=UTC)

_POINTS_PER_CALL = 2000  # ppigrf needs about 25 kB a point
_SECONDS_PER_CALL = 2 * 86400.0  # one date serves a call: the field drifts under 1 nT a day
_POLE_MARGIN_RAD = 1e-7  # ppigrf divides by the sine of the colatitude


def field_eci(unix_s: Array, position_eci: Array) -> Array:
    """Return the field in tesla at each time and position."""
    to_ecef = eci_to_ecef(unix_s)
    position_ecef = transform(to_ecef, position_eci)
    field_ecef = np.empty_like(position_ecef)
    spans = (unix_s - unix_s.min()) // _SECONDS_PER_CALL
    for span in np.unique(spans):
        rows = np.flatnonzero(spans == span)
        for batch in np.split(rows, range(_POINTS_PER_CALL, len(rows), _POINTS_PER_CALL)):
            field_ecef[batch] = _field_ecef(float(unix_s[batch].mean()), position_ecef[batch])
    return transform(to_ecef.swapaxes(1, 2), field_ecef)


@cache
def _ppigrf() -> Any:
    """Load a copy of ppigrf that is ours alone, and that parses its coefficients only once.

    ppigrf parses them at every call. The module that other code imports is left as it is.
    """
    spec = find_spec("ppigrf.ppigrf")  # it brings pandas, which most nodes should not wait for
    assert spec and spec.loader
    private: Any = module_from_spec(spec)
    spec.loader.exec_module(private)
    private.read_shc = cache(private.read_shc)
    return private


def _field_ecef(unix_s: float, position_ecef: Array) -> Array:
    x, y, z = position_ecef.T
    colatitude = np.clip(np.arctan2(np.hypot(x, y), z), _POLE_MARGIN_RAD, np.pi - _POLE_MARGIN_RAD)
    longitude = np.arctan2(y, x)
    date = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(unix_s))
    # A table reaches past the end of its run, so it may overhang the model's years.
    date = min(max(date, FIRST_DATE), LAST_DATE).replace(tzinfo=None)
    radius_km = np.linalg.norm(position_ecef, axis=1) / 1e3
    up, south, east = (
        component_nt[0] * 1e-9
        for component_nt in _ppigrf().igrf_gc(
            radius_km, np.degrees(colatitude), np.degrees(longitude), date
        )
    )
    outward = up * np.sin(colatitude) + south * np.cos(colatitude)
    return np.column_stack(
        [
            outward * np.cos(longitude) - east * np.sin(longitude),
            outward * np.sin(longitude) + east * np.cos(longitude),
            up * np.cos(colatitude) - south * np.sin(colatitude),
        ]
    )
