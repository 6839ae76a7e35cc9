"""Feed a bag's sensor readings through the flight nodes, each in a process of its own."""

from cubesat_adcs.nodes.launching import REPLAY_ARGUMENTS, launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("replay", REPLAY_ARGUMENTS)
