"""Fly a scenario uncompiled, so that a test can reach in: push the body, or mislead flight code."""

import math

import numpy as np

from cubesat_adcs.flight.computer import flight_step, initial_flight_state
from cubesat_adcs.scenario.flight_config import flight_config
from cubesat_adcs.sim.world import World


class Flight:
    def __init__(self, scenario, onboard=None):
        """Flight code takes its orbit from `onboard`, if that is given."""
        self.scenario, self.world = scenario, World(scenario)
        self.config = flight_config(scenario)
        self.state = initial_flight_state(self.config)
        self.table = (onboard or scenario).surroundings().table(0)

    @property
    def rate_deg_s(self):
        return math.degrees(np.linalg.norm(self.world.state.motion.rate_body))

    def fly(self, seconds, push_deg_s2=0.0):
        """Return flight code's state after each step. A push speeds the body up about z."""
        states, world, step_s = [], self.world, self.scenario.step_s
        for _ in range(round(seconds / step_s)):
            self.state, _, _ = flight_step(
                self.config, self.state, world.read_sensors(), self.table
            )
            states.append(self.state)
            world.pulse(self.state.command, self.scenario.step_ns)
            x, y, z = world.state.motion.rate_body
            rate = (x, y, z + math.radians(push_deg_s2) * step_s)
            world.state = world.state._replace(motion=world.state.motion._replace(rate_body=rate))
        return states
