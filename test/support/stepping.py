"""Step flight code uncompiled against the simulated satellite, with a hand on the readings."""

import math

import numpy as np
import pandas as pd

from cubesat_adcs.flight.allocation import allocate
from cubesat_adcs.flight.command import NO_COMMAND, Command
from cubesat_adcs.flight.computer import flight_step, initial_flight_state
from cubesat_adcs.flight.estimate import attitude_only
from cubesat_adcs.flight.pointing.step import initial_pointing_state, pointing_step
from cubesat_adcs.flight.readings import Readings
from cubesat_adcs.flight.target import target_direction
from cubesat_adcs.geometry.rotations import attitude_error, is_known, rotate
from cubesat_adcs.geometry.vectors import ZERO, angle_between, norm, sub, trace
from cubesat_adcs.scenario.flight_config import flight_config
from cubesat_adcs.sim.world import World


class Flight:
    """All the flight code. `tamper` changes a raw sample, or returns None to lose it."""

    def __init__(self, scenario, onboard=None):
        self.scenario, self.world = scenario, World(scenario)
        self.config = flight_config(onboard or scenario)
        self.state = initial_flight_state(self.config)
        self.estimate = None

    def run(self, seconds, tamper=lambda raw: raw):
        rows, world = [], self.world
        for _ in range(round(seconds / self.scenario.step_s)):
            raw, command = tamper(world.read_sensors()), NO_COMMAND
            if raw is not None:
                table = world.tables.at(world.time_s)
                self.state, self.estimate, _ = flight_step(self.config, self.state, raw, table)
                rows.append(self._errors())
                command = self.state.command
            world.pulse(command, self.scenario.step_ns)
        return pd.DataFrame(rows, columns=["error", "sigma", "rate_error"], dtype=float)

    def change_motion(self, **parts):
        state = self.world.state
        self.world.state = state._replace(motion=state.motion._replace(**parts))

    def _errors(self):
        estimate, truth = self.estimate, self.world.truth()
        error = sigma = math.nan
        if is_known(estimate.attitude):
            error = attitude_error(estimate.attitude, truth.attitude)
            sigma = math.sqrt(trace(estimate.attitude_covariance))
        return np.degrees([error, sigma, norm(sub(estimate.rate_body, truth.rate_body))])


def pointed_with_truth(scenario):
    """Run the pointing law alone, given the true motion. Return its error, rate and energy."""
    world, config, state = World(scenario), flight_config(scenario), initial_pointing_state()
    rows = []
    for _ in range(scenario.last_step):
        truth, table = world.truth(), world.tables.at(world.time_s)
        readings = Readings(world.time_s, truth.rate_body, truth.field_body, ZERO, True)
        estimate = attitude_only(truth.attitude, truth.rate_body)
        state, request = pointing_step(
            config.pointing, config.vehicle, state, readings, estimate, config.target, table
        )
        wanted = target_direction(config.target, table, world.time_s)
        error = angle_between(rotate(truth.attitude, config.pointing.axis_body), wanted)
        rate = np.array(truth.rate_body)
        energy = rate @ np.array(config.vehicle.inertia) @ rate / 2
        rows.append((math.degrees(error), math.degrees(norm(truth.rate_body)), energy))
        world.pulse(Command(allocate(config.rods, request).dipole), scenario.step_ns)
    return pd.DataFrame(rows, columns=["error", "rate", "energy"])
