"""Size a Helmholtz pair, a magnetorquer and an air bearing."""

from cubesat_adcs.design.bearing import size_bearing
from cubesat_adcs.design.helmholtz_sizing import size_helmholtz, sweep_helmholtz
from cubesat_adcs.design.torquer_sizing import size_torquer, sweep_torquer

__all__ = ["size_bearing", "size_helmholtz", "size_torquer", "sweep_helmholtz", "sweep_torquer"]
