"""The released path of `pointing_config`."""

from cubesat_adcs.scenario.flight_config.pointing import pointing_config

__all__ = ["pointing_config"]
