"""What the launch files share: their arguments, and a process for each node of the table."""

import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cubesat_adcs.bringup.prepare import Prepared, prepare_run
from cubesat_adcs.bringup.rviz import find_rviz, rviz_config
from cubesat_adcs.errors import InputError, RunError
from cubesat_adcs.ros.graph_setup import DEVICES, GraphSetup
from launch import LaunchContext, LaunchDescription

Arguments = Mapping[str, tuple[str, str]]  # by name: the default, and the description

COMMON_ARGUMENTS: Arguments = {
    "scenario": ("reference", "A scenario file, or a name: reference, flight, rig or mixed."),
    "duration_s": ("", "The length of the run. Default: the scenario's."),
    "set": ("", "Changes to the scenario, as in set:='detumble.law=bdot seed=3'."),
    "out": ("", "A new folder for the results. Default: one under runs/."),
    "speed": ("0", "Times real time. 0 is flat out. With a real device it is always 1."),
    "bus": ("1", "The number of the I2C bus, or emulated. A simulation uses none."),
    "rviz": ("false", "Open rviz2."),
    "record": ("true", "Record a bag in the run folder."),
    "report": ("true", "Write report.html at the end."),
    "network": ("false", "Let other computers on the network see the graph."),
}
RIG_ARGUMENTS: Arguments = {
    **COMMON_ARGUMENTS,
    "scenario": ("rig", COMMON_ARGUMENTS["scenario"][1]),
}
MIXED_ARGUMENTS: Arguments = {
    **COMMON_ARGUMENTS,
    "scenario": ("mixed", COMMON_ARGUMENTS["scenario"][1]),
    **{
        device: (field.default, f"{field.description} Either sim or i2c.")
        for device, field in GraphSetup.model_fields.items()
        if device in DEVICES
    },
}
REPLAY_ARGUMENTS: Arguments = {
    "bag": ("", "A bag's folder or file, or a run folder."),
    **{name: argument for name, argument in COMMON_ARGUMENTS.items() if name != "bus"},
    "scenario": ("", "A scenario, in place of the bag's own."),
    "duration_s": ("", "How much of the bag to replay. Default: all."),
    "speed": ("0", "Times real time. 0 is flat out."),
    "remap": ("", "The bag's topics for ours, as in remap:='/mag:=imu/mag /imu:=imu/data_raw'."),
    "log_times": ("false", "Go by the times of recording, and not the stamps."),
}
# The leader writes its report after Ctrl-C, and must not be killed meanwhile.
_LEADER_GRACE_S = "60"


def launch_description(mode: str, arguments: Arguments = COMMON_ARGUMENTS) -> LaunchDescription:
    def start(context: LaunchContext) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in arguments}
        try:
            return actions_for(_prepare(mode, given), is_true(given, "rviz"))
        except (InputError, RunError) as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def is_true(given: Mapping[str, str], name: str) -> bool:
    text = given[name].strip().lower()
    if text not in ("true", "false", "1", "0"):
        raise InputError(f"{name}:= should be true or false, not {given[name]!r}")
    return text in ("true", "1")


def wants_rviz(given: Mapping[str, str]) -> bool:
    """Call it before anything is written, because it refuses an rviz2 that is not there."""
    return is_true(given, "rviz") and bool(find_rviz())


def settings_of(given: Mapping[str, str]) -> list[str]:
    """Split `set:=` at the spaces before each key, so that a list may have spaces in it."""
    try:
        words = shlex.split(given["set"])
    except ValueError as error:
        raise InputError(f"set:= cannot be read: {error}") from None
    settings: list[str] = []
    for word in words:
        if "=" in word or not settings:
            settings.append(word)
        else:
            settings[-1] += f" {word}"
    return settings + ([f"duration_s={given['duration_s']}"] if given.get("duration_s") else [])


def _prepare(mode: str, given: Mapping[str, str]) -> Prepared:
    wants_rviz(given)
    out, network = Path(given["out"]) if given["out"] else None, is_true(given, "network")
    choices: dict[str, Any] = {
        "parent_pid": os.getpid(),
        "speed": given["speed"],
        "record": is_true(given, "record"),
        "report": is_true(given, "report"),
    }
    if mode == "replay":
        from cubesat_adcs.bringup.prepare_replay import prepare_replay  # only it needs bags read

        if not given["bag"]:
            raise InputError("say which bag to replay, with bag:=PATH")
        how = (settings_of(given), given["remap"].split(), is_true(given, "log_times"))
        return prepare_replay(Path(given["bag"]), given["scenario"], *how, out, network, **choices)
    choices |= {device: given.get(device) for device in DEVICES}
    choices |= {"mode": mode, "bus": None if mode == "sim" else given["bus"]}
    return prepare_run(given["scenario"], settings_of(given), out, network, **choices)


def actions_for(run: Prepared, rviz: bool) -> list[Any]:
    values = run.setup.model_dump() | {"use_sim_time": not run.setup.real_time}
    # A stated type keeps a folder named 007 from becoming a number.
    parameters = {
        name: ParameterValue(value, value_type=type(value)) for name, value in values.items()
    }
    nodes = [
        # This very Python finds the package, whether colcon or pip installed it.
        Node(
            executable=sys.executable,
            arguments=["-m", f"cubesat_adcs.nodes.{name}"],
            exec_name=name,
            parameters=[parameters],
            output="screen",
            on_exit=_ends_the_run(name),
            **({"sigterm_timeout": _LEADER_GRACE_S} if name == run.graph.leader else {}),
        )
        for name in run.graph.nodes
    ]
    return [*nodes, _rviz(run)] if rviz else nodes


def _rviz(run: Prepared) -> Any:
    """Closing its window does not end the run."""
    return Node(
        executable=find_rviz(),
        arguments=["-d", str(rviz_config(run.scenario))],
        exec_name="rviz2",
        parameters=[{"use_sim_time": not run.setup.real_time}],
    )


def _ends_the_run(name: str) -> Any:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown:
            return []
        if event.returncode == 0:
            return [Shutdown(reason=f"{name} has ended")]
        # Raising is the one way to make `ros2 launch` itself exit with a failure.
        raise RunError(f"the {name} node ended with status {event.returncode}")

    return on_exit
