"""The minimum-time plan for removing an angular momentum, over the field ahead.

By Pontryagin's principle the rods saturate along λ × B, where the costate λ is fixed in inertial
space. So a plan is just λ and a time. Each call improves both by one pass over the field.
"""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris, field_at
from cubesat_adcs.environment.surroundings import LOOKAHEAD_S
from cubesat_adcs.geometry.vectors import ZERO, Vec3, add_scaled, dot, inverse, mat_vec, unit

SOFT_SINE = 0.02  # the dipole fades where the field is this near λ, in place of reversing at once
_NODES = 16
_FIRST_HORIZON_S = 300.0


class Plan(NamedTuple):
    direction_fixed: Vec3  # λ; zero before the first pass
    time_left_s: float


NO_PLAN = Plan(ZERO, _FIRST_HORIZON_S)


def improved_plan(
    plan: Plan,
    momentum_fixed: Vec3,
    end_momentum: float,
    mean_dipole_am2: float,
    time_s: float,
    ephemeris: Ephemeris,
) -> Plan:
    """Take one step of iteratively reweighted least squares, to bring |H| to `end_momentum`."""
    direction = unit(momentum_fixed) if plan.direction_fixed == ZERO else plan.direction_fixed
    horizon_s = min(plan.time_left_s, LOOKAHEAD_S)
    span_s = horizon_s / _NODES
    impulse_per_t = mean_dipole_am2 * span_s

    # The plan removes G·λ, where G sums (B²·I − B·Bᵀ)/|λ × B| over the horizon.
    x_row, y_row, z_row, diagonal, removable = ZERO, ZERO, ZERO, end_momentum, 0.0
    for node in range(_NODES):
        field = field_at(ephemeris, time_s + (node + 0.5) * span_s)
        square = dot(field, field)
        across = max(square - dot(field, direction) ** 2, 0.0)
        weight = impulse_per_t / math.sqrt(across + SOFT_SINE**2 * square)
        x_row = add_scaled(x_row, field, -weight * field[0])
        y_row = add_scaled(y_row, field, -weight * field[1])
        z_row = add_scaled(z_row, field, -weight * field[2])
        diagonal += weight * square
        removable += weight * across
    matrix = (
        (x_row[0] + diagonal, x_row[1], x_row[2]),
        (y_row[0], y_row[1] + diagonal, y_row[2]),
        (z_row[0], z_row[1], z_row[2] + diagonal),
    )

    # What can be removed grows as the horizon, or as its square where λ lies near the field.
    shortfall = (dot(direction, momentum_fixed) - end_momentum) / removable
    stretch = shortfall if plan.time_left_s >= LOOKAHEAD_S else math.sqrt(max(shortfall, 0.25))
    time_left_s = max(horizon_s * max(stretch, 0.5), 1.0)
    return Plan(unit(mat_vec(inverse(matrix), momentum_fixed)), time_left_s)
