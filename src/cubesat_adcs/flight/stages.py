"""The stages of a flight step after the filter: what each reads, and in which mode it acts.

`computer.py` calls them in order. In the ROS graph each node calls its own, with a `Sample` that
it has rebuilt from topics.
"""

from typing import NamedTuple

from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.flight.allocation import RodConfig, allocate
from cubesat_adcs.flight.command import NO_COMMAND, Command
from cubesat_adcs.flight.detumble import DetumbleConfig, DetumbleState, detumble_step
from cubesat_adcs.flight.estimate import Estimate, attitude_only
from cubesat_adcs.flight.mekf.states import MekfConfig
from cubesat_adcs.flight.mekf.step import MekfState, mekf_step
from cubesat_adcs.flight.modes import DETUMBLE, POINT, ModesConfig, ModesState, modes_step
from cubesat_adcs.flight.own_law import OwnLaw
from cubesat_adcs.flight.pointing.step import PointingConfig, PointingState, pointing_step
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.target import Target, is_set
from cubesat_adcs.flight.triad import triad_attitude
from cubesat_adcs.flight.vehicle import Vehicle


class Sample(NamedTuple):
    """What is known of one control step. A stage reads only what those before it have found."""

    calibrated: Readings
    smoothed: Readings
    last_command: Command  # that followed the sample before
    estimate: Estimate
    mode: int


class Request(NamedTuple):
    """A law's answer to a sample, before the actuators' limits."""

    is_made: bool  # only the law of the present mode makes one
    command: Command


NO_REQUEST = Request(False, NO_COMMAND)


def estimator_stage(
    config: MekfConfig | None,
    vehicle: Vehicle,
    state: MekfState | None,
    sample: Sample,
    ephemeris: Ephemeris,
) -> tuple[MekfState | None, Estimate]:
    """The Kalman filter, or with no settings for one, TRIAD."""
    if config is not None and state is not None:
        last_dipole = sample.last_command.dipole_body
        return mekf_step(config, vehicle, state, sample.calibrated, last_dipole, ephemeris)
    smoothed = sample.smoothed
    return state, attitude_only(triad_attitude(smoothed, ephemeris), smoothed.rate_body)


def modes_stage(
    config: ModesConfig,
    vehicle: Vehicle,
    state: ModesState,
    sample: Sample,
    target: Target,
    order: int,
) -> tuple[ModesState, int]:
    last_dipole = sample.last_command.dipole_body
    return modes_step(
        config, vehicle, state, sample.smoothed, sample.estimate, last_dipole, is_set(target), order
    )


def detumble_stage(
    config: DetumbleConfig,
    vehicle: Vehicle,
    state: DetumbleState,
    sample: Sample,
    target: Target,
    ephemeris: Ephemeris,
    own_law: OwnLaw | None,
) -> tuple[DetumbleState, Request]:
    if sample.mode != DETUMBLE:
        return state, NO_REQUEST
    state, dipole = detumble_step(
        config, vehicle, state, sample.smoothed, sample.estimate, ephemeris, target, own_law
    )
    return state, Request(True, Command(dipole))


def pointing_stage(
    config: PointingConfig | None,
    vehicle: Vehicle,
    state: PointingState | None,
    sample: Sample,
    target: Target,
    ephemeris: Ephemeris,
    own_law: OwnLaw | None,
) -> tuple[PointingState | None, Request]:
    if config is not None and state is not None and sample.mode == POINT:
        after, dipole = pointing_step(
            config, vehicle, state, sample.smoothed, sample.estimate, target, ephemeris, own_law
        )
        return after, Request(True, Command(dipole))
    return state, NO_REQUEST


def actuator_stage(rods: RodConfig, requested: Command) -> Command:
    """Return as much of a command as the actuators can give."""
    return Command(allocate(rods, requested.dipole_body).dipole)
