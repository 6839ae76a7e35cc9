"""The true satellite: its coils, and its motion through its surroundings."""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris, field_at, position_at, sun_at, velocity_at
from cubesat_adcs.environment.sun import is_sunlit
from cubesat_adcs.flight.command import Command
from cubesat_adcs.geometry.rotations import rotate_back
from cubesat_adcs.geometry.vectors import ZERO, Vec3, add, add_scaled, norm, sub
from cubesat_adcs.sim.rigid_body import Body, Loads, Motion, rk4_step
from cubesat_adcs.sim.surface_torques import Surfaces, surface_torque
from cubesat_adcs.state_rows import NAN3, Truth

DIVERGED = "the motion diverged: the torques are far too large for the inertia"

# RK4 steps stay this short, which holds the attitude to 1e-6 rad over ten minutes of tumbling.
_MOST_TURN_RAD = 0.04
_MOST_SPAN_S = 0.5
_MOST_SUBSTEPS = 100_000.0


class Plant(NamedTuple):
    body: Body
    surfaces: Surfaces
    follows_table: bool  # a TLE's orbit is SGP4's, and not ours to integrate
    residual_dipole_am2: Vec3
    polarity: Vec3
    coil_lag_s: float  # L/R
    on_fraction: float


class PlantState(NamedTuple):
    motion: Motion
    coil_dipole: Vec3
    field_fixed: Vec3
    sun_fixed: Vec3


def pulse(
    plant: Plant,
    state: PlantState,
    command: Command,
    time_s: float,
    period_s: float,
    ephemeris: Ephemeris,
) -> PlantState:
    """Drive the coils for the first part of a period, and leave them off for the rest."""
    dipole, span_s = command.dipole_body, plant.on_fraction * period_s
    for _ in range(2 if plant.on_fraction < 1.0 else 1):
        state = advance(plant, state, dipole, time_s, span_s, ephemeris)
        dipole, time_s, span_s = ZERO, time_s + span_s, period_s - span_s
    return state


def advance(
    plant: Plant,
    state: PlantState,
    dipole: Vec3,
    time_s: float,
    span_s: float,
    ephemeris: Ephemeris,
) -> PlantState:
    """Move on from `time_s`, with the coils' outputs held at a dipole."""
    motion, coil_dipole, field, sun = state
    sign = plant.polarity
    wanted = (dipole[0] * sign[0], dipole[1] * sign[1], dipole[2] * sign[2])
    needed = max(span_s / _MOST_SPAN_S, norm(motion.rate_body) * span_s / _MOST_TURN_RAD)
    substeps = 1 + int(needed if needed < _MOST_SUBSTEPS else _MOST_SUBSTEPS)
    substep_s = span_s / substeps
    for substep in range(1, substeps + 1):
        mean_dipole, coil_dipole = _coil_response(plant.coil_lag_s, coil_dipole, wanted, substep_s)
        end_field = field_at(ephemeris, time_s + substep * substep_s)
        torque = surface_torque(plant.surfaces, motion, sun)
        loads = Loads(add(mean_dipole, plant.residual_dipole_am2), torque, field, end_field)
        motion, field = rk4_step(plant.body, motion, loads, substep_s), end_field
    end_s = time_s + span_s
    if plant.follows_table:
        position, velocity = position_at(ephemeris, end_s), velocity_at(ephemeris, end_s)
        motion = Motion(position, velocity, motion.attitude, motion.rate_body)
    return PlantState(motion, coil_dipole, field, sun_at(ephemeris, end_s))


def is_lit(plant: Plant, state: PlantState) -> bool:
    if plant.body.in_orbit:
        return is_sunlit(state.motion.position, state.sun_fixed)
    return state.sun_fixed != ZERO


def truth_of(plant: Plant, state: PlantState) -> Truth:
    motion = state.motion
    return Truth(
        motion.position if plant.body.in_orbit else NAN3,
        motion.velocity if plant.body.in_orbit else NAN3,
        motion.attitude,
        motion.rate_body,
        rotate_back(motion.attitude, state.field_fixed),
        1.0 if is_lit(plant, state) else 0.0,
    )


def _coil_response(lag_s: float, start: Vec3, wanted: Vec3, span_s: float) -> tuple[Vec3, Vec3]:
    """Return the mean dipole over a span, and the dipole at its end."""
    if lag_s == 0.0:
        return wanted, wanted
    if span_s == 0.0:
        return start, start
    gap, closed = sub(start, wanted), -math.expm1(-span_s / lag_s)
    return add_scaled(wanted, gap, closed * lag_s / span_s), add_scaled(wanted, gap, 1.0 - closed)
