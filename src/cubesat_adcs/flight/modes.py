"""Choose which law commands the coils."""

from typing import NamedTuple

from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.rotations import is_known
from cubesat_adcs.geometry.vectors import Vec3, norm

AUTO = -1  # as an operator's command: choose by yourself
DETUMBLE, POINT, SAFE = 0, 1, 2
MODE_NAMES = ("detumble", "point", "safe")


class ModesConfig(NamedTuple):
    point_below_rad_s: float
    detumble_above_rad_s: float


class ModesState(NamedTuple):
    mode: int


def initial_modes_state() -> ModesState:
    return ModesState(DETUMBLE)


def modes_step(
    config: ModesConfig,
    vehicle: Vehicle,
    state: ModesState,
    smoothed: Readings,
    estimate: Estimate,
    last_dipole: Vec3,
    has_target: bool,
    commanded: int,
) -> tuple[ModesState, int]:
    limit = config.detumble_above_rad_s if state.mode == POINT else config.point_below_rad_s
    can_point = has_target and is_known(estimate.attitude) and norm(estimate.rate_body) < limit
    mode = commanded if commanded != AUTO else POINT if can_point else DETUMBLE
    return ModesState(mode), mode
