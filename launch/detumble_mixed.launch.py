"""Mix simulated and real devices. By default a simulated orbit drives real coils."""

from cubesat_adcs.nodes.launching import MIXED_ARGUMENTS, launch_description
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return launch_description("mixed", MIXED_ARGUMENTS)
