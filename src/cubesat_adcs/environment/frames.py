"""Time scales and Earth's orientation. Times are Unix seconds, in arrays."""

import warnings

import erfa
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_UNIX_EPOCH_JD = 2440587.5
_WGS84 = 1


def julian_utc(unix_s: Array) -> tuple[Array, Array]:
    """Return the Julian date as day and fraction, which keeps every digit."""
    days, seconds = np.divmod(unix_s, 86400.0)
    return _UNIX_EPOCH_JD + days, seconds / 86400.0


def julian_tt(unix_s: Array) -> tuple[Array, Array]:
    with warnings.catch_warnings():
        # ERFA warns of leap seconds far from its release. A few seconds of TT move nothing here.
        warnings.simplefilter("ignore", erfa.ErfaWarning)
        day, fraction = erfa.taitt(*erfa.utctai(*julian_utc(unix_s)))
    return day, fraction


def eci_to_ecef(unix_s: Array) -> Array:
    """Return a matrix for each time: `erfa.c2t06a` with UT1 = UTC and no polar motion.

    Precession and nutation are slow to compute and move under 3e-8 rad in half an hour, so they
    are taken at the nearest hour.
    """
    hours, hour_index = np.unique(np.round(unix_s / 3600.0), return_inverse=True)
    to_intermediate = erfa.c2i06a(*julian_tt(hours * 3600.0))[hour_index]
    return np.asarray(erfa.rz(erfa.era00(*julian_utc(unix_s)), to_intermediate))


def teme_to_eci(unix_s: Array) -> Array:
    """Return a matrix for each time that takes SGP4's frame to the GCRS."""
    teme_to_ecef = erfa.rz(erfa.gmst82(*julian_utc(unix_s)), np.eye(3))
    return np.asarray(eci_to_ecef(unix_s).swapaxes(1, 2) @ teme_to_ecef)


def transform(matrices: Array, vectors: Array) -> Array:
    """Multiply each vector by its own matrix."""
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))


def geodetic(unix_s: Array, position_eci: Array) -> Array:
    """Return rows of WGS 84 latitude and longitude in radians, and height in metres."""
    longitude, latitude, height = erfa.gc2gd(_WGS84, transform(eci_to_ecef(unix_s), position_eci))
    return np.column_stack([latitude, longitude, height])
