"""Make flight code's settings from a scenario. No key that is marked as truth is read here."""

import math

from cubesat_adcs.arguments import checked
from cubesat_adcs.environment.ephemeris import Ephemeris
from cubesat_adcs.environment.surroundings import block_at
from cubesat_adcs.errors import InputError
from cubesat_adcs.flight.allocation import RodConfig, dipole_limit_am2
from cubesat_adcs.flight.computer import FlightConfig
from cubesat_adcs.flight.detumble import DetumbleConfig
from cubesat_adcs.flight.filter import FilterConfig
from cubesat_adcs.flight.mekf.states import MekfConfig
from cubesat_adcs.flight.modes import ModesConfig
from cubesat_adcs.flight.pointing.step import PointingConfig
from cubesat_adcs.flight.target import FIXED, NAMED_TARGETS, Target
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.geometry.vectors import ZERO, inverse, mat_mat
from cubesat_adcs.scenario.flight_config.detumble import detumble_settings, modes_settings
from cubesat_adcs.scenario.flight_config.mekf import mekf_config
from cubesat_adcs.scenario.flight_config.pointing import pointing_config
from cubesat_adcs.scenario.schema import Scenario


def flight_config(scenario: Scenario) -> FlightConfig:
    return FlightConfig(
        vehicle(scenario),
        filter_config(scenario),
        estimator_config(scenario),
        modes_config(scenario),
        detumble_config(scenario),
        pointing_law_config(scenario) if scenario.has_target else None,
        target(scenario),
        rod_config(scenario),
    )


@checked
def vehicle(scenario: Scenario) -> Vehicle:
    inertia, on_rig = scenario.spacecraft.inertia(), scenario.rig.enabled
    inverse_inertia = inverse(inertia)
    if on_rig:
        x_row, y_row, (zx, zy, zz) = inertia
        zz += scenario.rig.platform_inertia_kg_m2
        inertia, inverse_inertia = (x_row, y_row, (zx, zy, zz)), (ZERO, ZERO, (0.0, 0.0, 1 / zz))
    step_s, on_fraction = scenario.step_s, scenario.torquers.on_fraction
    return Vehicle(
        inertia,
        inverse_inertia,
        dipole_limit_am2(rod_config(scenario)),
        on_fraction,
        step_s,
        delay_s=on_fraction * step_s / 2,
        filter_lag_s=step_s * (1 / scenario.filter.weight - 1),
        on_rig=on_rig,
        orbit_rate_rad_s=0.0 if on_rig else scenario.orbit_model().mean_motion_rad_s,
    )


def gyro_noise_rad_s(scenario: Scenario) -> float:
    measured = scenario.gyro.calibration.noise_rad_s
    return max(measured) if measured else scenario.gyro.noise_rad_s


def filter_config(scenario: Scenario) -> FilterConfig:
    gyro, magnetometer, sun = scenario.gyro, scenario.magnetometer, scenario.sun_sensor
    return FilterConfig(
        scenario.filter.weight,
        gyro.calibration.bias_rad_s,
        gyro.sensor_to_body(),
        gyro_noise_rad_s(scenario),
        magnetometer.calibration.offset_t,
        mat_mat(magnetometer.sensor_to_body(), magnetometer.calibration.matrix),
        magnetometer.noise_t,
        sun.sensor_to_body(),
        sun.noise,
    )


@checked
def estimator_config(scenario: Scenario) -> MekfConfig | None:
    """Return None for TRIAD, which has no settings."""
    if scenario.estimator.kind == "triad":
        return None
    return mekf_config(scenario, gyro_noise_rad_s(scenario))


def modes_config(scenario: Scenario) -> ModesConfig:
    return modes_settings(scenario, vehicle(scenario), gyro_noise_rad_s(scenario))


def detumble_config(scenario: Scenario) -> DetumbleConfig:
    return detumble_settings(scenario, vehicle(scenario), gyro_noise_rad_s(scenario))


def pointing_law_config(scenario: Scenario) -> PointingConfig:
    return pointing_config(scenario, vehicle(scenario), rod_config(scenario))


@checked
def target(scenario: Scenario) -> Target:
    given = scenario.pointing.target
    return Target(NAMED_TARGETS[given], ZERO) if isinstance(given, str) else Target(FIXED, given)


@checked
def ephemeris(scenario: Scenario, time_s: float = 0.0) -> Ephemeris:
    """Return the onboard table of the orbit, the field and the sun that serves a time."""
    if not 0 <= time_s <= scenario.duration_s:
        raise InputError(
            f"time_s should be from 0 to duration_s, {scenario.duration_s:g}, not {time_s:g}"
        )
    return scenario.surroundings().table(block_at(time_s))


@checked
def rod_config(scenario: Scenario) -> RodConfig:
    rods = scenario.torquers
    steps, per_amp = rods.duty_steps, rods.dipole_per_amp_m2
    full_duty = rods.max_dipole_am2
    if rods.supply_v is not None:
        full_duty = per_amp * rods.full_duty_v / rods.circuit_ohm
    limit = min(full_duty, rods.max_dipole_am2, per_amp * (rods.max_current_a or math.inf))
    most_steps = math.floor(steps * limit / full_duty + 1e-9)
    return RodConfig(full_duty, float(steps), float(most_steps), per_amp, rods.circuit_ohm)
