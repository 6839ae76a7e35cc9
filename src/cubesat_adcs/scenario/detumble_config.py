"""Work out the settings of the detumble laws and the modes: default gains, limits and times."""

import math

import numpy as np

from cubesat_adcs.flight.detumble import LAWS, DetumbleConfig
from cubesat_adcs.flight.energy_alarm import AlarmConfig
from cubesat_adcs.flight.modes import ModesConfig
from cubesat_adcs.flight.predictive import PredictiveConfig
from cubesat_adcs.flight.vehicle import Vehicle
from cubesat_adcs.scenario.schema import Scenario

_DIPOLE_TILT_RAD = math.radians(9.4)  # of Earth's magnetic axis
_RIG_SETTLING_S = 2.0
_SETTLING_DELAYS = 4.0  # a loop that settles faster than this rings
_UNIT_SHARE = 0.4  # its torque then stays under that which would turn the spin with the field
_PLAN_END_SHARE = 0.7  # of the threshold
_PLAN_END_SIGMAS = 3.0

_DETUMBLE_ABOVE_DEG_S = 2.0
_RIG_DETUMBLE_ABOVE_DEG_S = 20.0
_MOST_STEP_TURN_RAD = 1.25 * math.pi
_ALARM_MARGIN_RAD_S = math.radians(1.0)
_ALARM_WINDOW_S, _RIG_ALARM_WINDOW_S = 10.0, 1.0
_ALARM_PAUSE_S, _RIG_ALARM_PAUSE_S = 120.0, 5.0
_LEAST_WINDOW_STEPS = 5


def detumble_settings(scenario: Scenario, told: Vehicle, gyro_noise_rad_s: float) -> DetumbleConfig:
    detumble, weight = scenario.detumble, scenario.filter.weight
    smoothed_noise_rad_s = gyro_noise_rad_s * math.sqrt(weight / (2 - weight))
    end_rate_rad_s = max(
        _PLAN_END_SHARE * math.radians(detumble.threshold_deg_s),
        _PLAN_END_SIGMAS * smoothed_noise_rad_s,
    )
    return DetumbleConfig(
        LAWS.index(detumble.law),
        detumble.gain or 0.0,
        _damping_n_m_s(scenario, told),
        1.0 if told.on_rig else _UNIT_SHARE,
        scenario.magnetometer.noise_t,
        PredictiveConfig(end_rate_rad_s, _least_moment_kg_m2(told), gyro_noise_rad_s),
    )


def _damping_n_m_s(scenario: Scenario, told: Vehicle) -> float:
    if told.on_rig:
        settling_s = _RIG_SETTLING_S
    else:
        # Avanzini and Giulietti's gain. More would lock the spin to the field.
        inclination = scenario.orbit_model().inclination_rad
        sine = max(abs(math.sin(inclination)), math.sin(_DIPOLE_TILT_RAD))
        settling_s = 1 / (2 * told.orbit_rate_rad_s * (1 + sine))
    settling_s = max(settling_s, _SETTLING_DELAYS * (told.delay_s + told.filter_lag_s))
    return _least_moment_kg_m2(told) / (settling_s * told.on_fraction)


def modes_settings(scenario: Scenario, told: Vehicle, gyro_noise_rad_s: float) -> ModesConfig:
    modes = scenario.modes
    above_deg_s = modes.detumble_above_deg_s or max(
        _RIG_DETUMBLE_ABOVE_DEG_S if told.on_rig else _DETUMBLE_ABOVE_DEG_S,
        2 * modes.point_below_deg_s,
    )
    # `bdot` aims at the whole step, and a short pulse meets only the first part of that turn.
    step_turn_rad = min(_MOST_STEP_TURN_RAD, math.pi / max(1 - told.on_fraction, 0.5))
    return ModesConfig(
        math.radians(modes.point_below_deg_s),
        math.radians(above_deg_s),
        step_turn_rad / told.step_s,
        _alarm_config(scenario, told, gyro_noise_rad_s),
    )


def _alarm_config(scenario: Scenario, told: Vehicle, gyro_noise_rad_s: float) -> AlarmConfig:
    modes = scenario.modes
    window_s = _RIG_ALARM_WINDOW_S if told.on_rig else _ALARM_WINDOW_S
    pause_s = modes.alarm_pause_s or (_RIG_ALARM_PAUSE_S if told.on_rig else _ALARM_PAUSE_S)
    return AlarmConfig(
        max(window_s, _LEAST_WINDOW_STEPS * told.step_s),
        pause_s if modes.energy_alarm else 0.0,
        _ALARM_MARGIN_RAD_S + 2 * gyro_noise_rad_s,
        _least_moment_kg_m2(told),
    )


def _least_moment_kg_m2(told: Vehicle) -> float:
    """Of the axes that are free to turn."""
    return told.inertia[2][2] if told.on_rig else float(np.linalg.eigvalsh(told.inertia)[0])
