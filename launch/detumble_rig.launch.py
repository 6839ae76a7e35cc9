"""Detumble the satellite on the air bearing. With bus:=emulated it needs no hardware."""

from cubesat_adcs.nodes.launching import RIG_ARGUMENTS, launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("rig", RIG_ARGUMENTS)
