"""Atmospheric density in low orbit."""

import math

DRAG_COEFFICIENT = 2.2

# The usual exponential atmosphere for mean solar activity, from the CIRA-72 tables.
_HEIGHTS_KM = (100.0, 150.0, 200.0, 250.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 1000.0)
_LOG_DENSITIES = tuple(
    math.log(kg_m3)
    for kg_m3 in (
        *(5.297e-7, 2.070e-9, 2.789e-10, 7.248e-11, 2.418e-11, 3.725e-12),
        *(6.967e-13, 1.454e-13, 3.614e-14, 1.170e-14, 3.019e-15),
    )
)


def air_density_kg_m3(height_m: float) -> float:
    height_km, row = height_m / 1e3, 0
    while row < len(_HEIGHTS_KM) - 2 and height_km > _HEIGHTS_KM[row + 1]:
        row += 1
    share = (height_km - _HEIGHTS_KM[row]) / (_HEIGHTS_KM[row + 1] - _HEIGHTS_KM[row])
    return math.exp(_LOG_DENSITIES[row] + share * (_LOG_DENSITIES[row + 1] - _LOG_DENSITIES[row]))
