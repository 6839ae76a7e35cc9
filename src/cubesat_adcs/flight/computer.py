"""One whole step of flight code. In the ROS graph each part below runs in its own node."""

from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.flight.allocation import RodConfig, allocate
from cubesat_adcs.flight.detumble import (
    DetumbleConfig,
    DetumbleState,
    detumble_step,
    initial_detumble_state,
)
from cubesat_adcs.flight.estimate import Estimate, attitude_only
from cubesat_adcs.flight.filter import FilterConfig, FilterState, filter_step, initial_filter_state
from cubesat_adcs.flight.mekf.states import MekfConfig
from cubesat_adcs.flight.mekf.step import MekfState, initial_mekf_state, mekf_step
from cubesat_adcs.flight.modes import (
    AUTO,
    DETUMBLE,
    POINT,
    ModesConfig,
    ModesState,
    initial_modes_state,
    modes_step,
)
from cubesat_adcs.flight.pointing.step import (
    PointingConfig,
    PointingState,
    initial_pointing_state,
    pointing_step,
)
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.target import NOWHERE, Target
from cubesat_adcs.flight.triad import triad_attitude
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import ZERO, Vec3


class FlightConfig(NamedTuple):
    vehicle: Vehicle
    filter: FilterConfig
    mekf: MekfConfig | None  # a part that is None is not compiled
    modes: ModesConfig
    detumble: DetumbleConfig
    pointing: PointingConfig | None
    target: Target
    rods: RodConfig


class FlightState(NamedTuple):
    filter: FilterState
    mekf: MekfState | None
    modes: ModesState
    detumble: DetumbleState
    pointing: PointingState | None
    dipole: Vec3  # of the latest pulse


def initial_flight_state(config: FlightConfig) -> FlightState:
    return FlightState(
        initial_filter_state(),
        initial_mekf_state(config.mekf) if config.mekf else None,
        initial_modes_state(),
        initial_detumble_state(),
        initial_pointing_state() if config.pointing else None,
        ZERO,
    )


def flight_step(
    config: FlightConfig, state: FlightState, raw: Readings, ephemeris: Ephemeris
) -> tuple[FlightState, Estimate, int]:
    """Return the new state, which holds the dipole to pulse, then the estimate and the mode."""
    vehicle = config.vehicle
    filter_state, calibrated, smoothed = filter_step(config.filter, state.filter, raw)
    mekf_state, estimate = _estimate(
        config.mekf, vehicle, state.mekf, calibrated, smoothed, state.dipole, ephemeris
    )
    has_target = config.target.kind != NOWHERE
    modes_state, mode = modes_step(
        config.modes, vehicle, state.modes, smoothed, estimate, state.dipole, has_target, AUTO
    )
    detumble_state, request = state.detumble, ZERO
    if mode == DETUMBLE:
        detumble_state, request = detumble_step(
            config.detumble, vehicle, detumble_state, smoothed, estimate, ephemeris
        )
    pointing_state = state.pointing
    if mode == POINT:
        pointing_state, request = _point(
            config.pointing, vehicle, pointing_state, smoothed, estimate, config.target, ephemeris
        )
    dipole = allocate(config.rods, request).dipole
    return (
        FlightState(filter_state, mekf_state, modes_state, detumble_state, pointing_state, dipole),
        estimate,
        mode,
    )


def _estimate(
    config: MekfConfig | None,
    vehicle: Vehicle,
    state: MekfState | None,
    calibrated: Readings,
    smoothed: Readings,
    last_dipole: Vec3,
    ephemeris: Ephemeris,
) -> tuple[MekfState | None, Estimate]:
    if config is not None and state is not None:
        return mekf_step(config, vehicle, state, calibrated, last_dipole, ephemeris)
    return state, attitude_only(triad_attitude(smoothed, ephemeris), smoothed.rate_body)


def _point(
    config: PointingConfig | None,
    vehicle: Vehicle,
    state: PointingState | None,
    smoothed: Readings,
    estimate: Estimate,
    target: Target,
    ephemeris: Ephemeris,
) -> tuple[PointingState | None, Vec3]:
    if config is not None and state is not None:
        return pointing_step(config, vehicle, state, smoothed, estimate, target, ephemeris)
    return state, ZERO
