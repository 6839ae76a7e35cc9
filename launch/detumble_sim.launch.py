"""Detumble a simulated satellite, with each node in a process of its own."""

from cubesat_adcs.nodes.launching import launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("sim")
