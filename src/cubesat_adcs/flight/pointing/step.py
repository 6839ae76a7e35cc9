"""One step of pointing: the law, then the limit on the rate, then what the rods need."""

import math
from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.flight.allocation import RodConfig, allocate
from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.pointing.heading import heading_dipole, heading_error_rad
from cubesat_adcs.flight.pointing.lqr import NO_PLAN, LqrConfig, Plan, lqr_dipole, plan_step
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.target import Target, target_direction, target_turning
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import is_known, rotate, rotate_back, turn_between
from cubesat_adcs.geometry.vectors import (
    ZERO,
    Vec3,
    add_scaled,
    cross,
    dot,
    largest_component,
    mat_vec,
    norm,
    scale,
    sub,
)

LQR, PD = 0, 1
POINTING_LAWS = {"lqr": LQR, "pd": PD}

_MOST_STALE_TURN_RAD = 0.7  # from a smoothed reading to the end of its pulse
_BRAKING_RESPONSES = 0.25  # how quickly the rate may close on its limit
_LEAST_LEVER = 0.2  # the sine between rate and field under which braking is eased off
_CRUISE_RESPONSES = 2.0  # an error is capped at the slew over this long, which sets the cruise
_PD_DAMPING = 1.0
_GAP_STEPS = 20.0


class PointingConfig(NamedTuple):
    law: int
    axis_body: Vec3
    response_s: float
    slew_rad_s: float
    lqr: LqrConfig
    rods: RodConfig


class PointingState(NamedTuple):
    time_s: float
    plan: Plan
    owed: Vec3  # the part of the last request that was lost between two steps of the duty


def initial_pointing_state() -> PointingState:
    return PointingState(-math.inf, NO_PLAN, ZERO)


def pointing_step(
    config: PointingConfig,
    vehicle: Vehicle,
    state: PointingState,
    smoothed: Readings,
    estimate: Estimate,
    target: Target,
    ephemeris: Ephemeris,
) -> tuple[PointingState, Vec3]:
    """Return the new state and the request. With no attitude or no target it only damps."""
    time_s, field, plan, owed = smoothed.time_s, smoothed.field_body, state.plan, state.owed
    attitude, rate = estimate.attitude, estimate.rate_body
    stale_rad = norm(rate) * (vehicle.filter_lag_s + 2.0 * vehicle.delay_s)
    if field == ZERO or not stale_rad < _MOST_STALE_TURN_RAD:
        return state, ZERO
    if not 0.0 < time_s - state.time_s <= _GAP_STEPS * vehicle.step_s:
        plan, owed = NO_PLAN, ZERO
    direction = target_direction(target, ephemeris, time_s)
    aims = is_known(attitude) and direction != ZERO

    if vehicle.on_rig:
        target_body = rotate_back(attitude, direction) if aims else ZERO
        error_rad = heading_error_rad(config.axis_body, target_body)
        wanted = heading_dipole(
            vehicle, config.response_s, config.slew_rad_s, error_rad, rate[2], field
        )
    else:
        error, turning, slip = ZERO, ZERO, rate
        if aims:
            turning = target_turning(target, ephemeris, time_s)
            error = _capped(config, turn_between(direction, rotate(attitude, config.axis_body)))
            slip = sub(rate, rotate_back(attitude, turning))
        if aims and config.law == LQR:
            plan = plan_step(
                config.lqr, vehicle, plan, config.axis_body, attitude, turning, time_s, ephemeris
            )
            slip_fixed, field_fixed = rotate(attitude, slip), rotate(attitude, field)
            wanted = lqr_dipole(config.lqr, vehicle, plan.in_use, error, slip_fixed, field_fixed)
            wanted = rotate_back(attitude, wanted)
        else:
            plan = NO_PLAN
            error_body = rotate_back(attitude, error) if aims else ZERO
            wanted = _pd_dipole(vehicle, config.response_s, error_body, slip, field)
        wanted = _within_slew(config, vehicle, wanted, rate, field)

    # The residual dipole acts all the time, and the rods only during their pulse.
    wanted = sub(wanted, estimate.residual_dipole)
    wanted = add_scaled(wanted, field, -dot(wanted, field) / dot(field, field))
    request = add_scaled(owed, wanted, 1.0 / vehicle.on_fraction)
    # Holding still takes about one step of the duty, so what rounding loses is asked for again.
    fits = largest_component(request) <= vehicle.max_dipole_am2
    owed = sub(request, allocate(config.rods, request).dipole) if fits else ZERO
    return PointingState(time_s, plan, owed), request


def _capped(config: PointingConfig, error: Vec3) -> Vec3:
    most_rad = _CRUISE_RESPONSES * config.response_s * config.slew_rad_s
    return scale(error, most_rad / max(norm(error), most_rad))


def _pd_dipole(vehicle: Vehicle, response_s: float, error: Vec3, slip: Vec3, field: Vec3) -> Vec3:
    """Ask for a spring and a damper, and take the part of their torque that is across the field."""
    slowing = add_scaled(scale(error, 1.0 / response_s), slip, 2.0 * _PD_DAMPING)
    torque = mat_vec(vehicle.inertia, scale(slowing, -1.0 / response_s))
    return scale(cross(field, torque), 1.0 / dot(field, field))


def _within_slew(
    config: PointingConfig, vehicle: Vehicle, dipole: Vec3, rate: Vec3, field: Vec3
) -> Vec3:
    """Change a dipole as little as keeps the rate under its limit, or brings it back there."""
    speed = norm(rate)
    if speed == 0.0:
        return dipole
    lever = cross(field, rate)  # the power that each A·m² puts into the spin
    momentum = dot(rate, mat_vec(vehicle.inertia, rate)) / speed
    most_power = momentum * (config.slew_rad_s - speed) / (_BRAKING_RESPONSES * config.response_s)
    power = dot(dipole, lever)
    if power <= most_power:
        return dipole
    # Gaining is always stopped. Braking a spin that lies along the field would cost too much.
    least = _LEAST_LEVER * speed * norm(field)
    gaining = max(power - max(most_power, 0.0), 0.0)
    braking = power - most_power - gaining
    cut = braking / max(dot(lever, lever), least * least)
    if gaining > 0.0:
        cut += gaining / dot(lever, lever)
    return add_scaled(dipole, lever, -cut)
