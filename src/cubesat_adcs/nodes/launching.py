"""The released path of what launch files import."""

from cubesat_adcs.bringup.launch_actions import actions_for, launch_description
from cubesat_adcs.bringup.launch_arguments import (
    COMMON_ARGUMENTS,
    MIXED_ARGUMENTS,
    REPLAY_ARGUMENTS,
    RIG_ARGUMENTS,
    Arguments,
    is_true,
    settings_of,
    wants_rviz,
)

__all__ = [
    "COMMON_ARGUMENTS",
    "MIXED_ARGUMENTS",
    "REPLAY_ARGUMENTS",
    "RIG_ARGUMENTS",
    "Arguments",
    "actions_for",
    "is_true",
    "launch_description",
    "settings_of",
    "wants_rviz",
]
