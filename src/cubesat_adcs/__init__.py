"""Detumble and point a CubeSat with magnetorquers, in simulation and on a rig."""
