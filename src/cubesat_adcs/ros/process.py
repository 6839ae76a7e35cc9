"""Run nodes in this process: one for an executable, or a whole graph for `adcs run`."""

import gc
import importlib
import inspect
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import rclpy
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from cubesat_adcs.errors import InputError, RunError
from cubesat_adcs.ros.discovery import keep_discovery_local
from cubesat_adcs.ros.executor import PlainExecutor
from cubesat_adcs.ros.graph import BYSTANDERS
from cubesat_adcs.ros.graph_setup import GraphSetup
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.signals import StopRequest, stop_requests

_LOOK_UP_S = 0.1  # how soon a request to stop is seen


def run_alone(kind: type[AdcsNode]) -> None:
    """The `main` of a node's executable."""
    try:
        # It may hold coils, which must not be left running when their operator's link drops.
        with stop_requests(to_the_end=True, heed_nohup=False) as stop:
            with _running([kind], sys.argv, {}) as (nodes, executor):
                _give_way_if_a_bystander(nodes[0])
                _spin(executor, nodes, stop, lambda: _end_if_orphaned(nodes[0]))
            _conclude(nodes)
            gc.freeze()  # a last sweep of the imports would keep `ros2 launch` waiting
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _give_way_if_a_bystander(node: AdcsNode) -> None:
    """A batch thread keeps its share of the CPU, and does not interrupt the way to the coils."""
    if node.setup.real_time and node.NAME in BYSTANDERS:
        with suppress(OSError):
            for thread in os.listdir("/proc/self/task"):
                os.sched_setscheduler(int(thread), os.SCHED_BATCH, os.sched_param(0))


def _end_if_orphaned(node: AdcsNode) -> None:
    """`ros2 launch` leaves its nodes running when it is killed, even by SIGTERM."""
    if node.setup.parent_pid and os.getppid() != node.setup.parent_pid:
        node.finish()


def run_together(
    names: Sequence[str], setup: GraphSetup, on_progress: Callable[[float, float | None], None]
) -> Callable[[], bool]:
    """Run a graph to its end. Return a function that reports it, and tells if it completed."""
    parameters = setup.model_dump() | {"use_sim_time": not setup.real_time}
    running = _running([_node_class(name) for name in names], [], parameters)
    with stop_requests(heed_nohup=not setup.real_time) as stop, running as (nodes, executor):
        log = next(node.run_log for node in nodes if node.run_log)
        _spin(
            executor, nodes, stop, lambda: on_progress(log.summary.time_s, log.summary.rate_deg_s)
        )

    def conclude() -> bool:
        _conclude(nodes)
        return log.completed

    return conclude


def _node_class(name: str) -> type[AdcsNode]:
    module = importlib.import_module(f"cubesat_adcs.nodes.{name}")
    return next(kind for kind in _subclasses(AdcsNode) if kind.__module__ == module.__name__)


def _subclasses(kind: type[AdcsNode]) -> Iterator[type[AdcsNode]]:
    for child in kind.__subclasses__():
        yield child
        yield from _subclasses(child)


@contextmanager
def _running(
    kinds: Sequence[type[AdcsNode]], arguments: list[str], parameters: dict[str, Any]
) -> Iterator[tuple[list[AdcsNode], PlainExecutor]]:
    """Start nodes, and close each of them however the run ends: the coils first, then in order."""
    keep_discovery_local()
    if not _can_write_ros_logs():  # as in a container with no home: ROS would refuse to start
        arguments = [*arguments, "--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    overrides = [Parameter(name, value=value) for name, value in parameters.items()]
    nodes: list[AdcsNode] = []
    executor = PlainExecutor()
    try:
        for kind in kinds:
            nodes.append(kind(parameter_overrides=overrides))
            executor.add_node(nodes[-1])
        yield nodes, executor
    finally:
        with ExitStack() as closing:
            closing.callback(rclpy.try_shutdown)
            for node in nodes:
                closing.callback(node.destroy_node)
            closing.callback(executor.shutdown)
            for node in nodes:
                if node.run_log:
                    closing.callback(node.run_log.close)
            nodes_in_order = sorted(nodes, key=lambda node: not node.CLOSES_FIRST)
            for node in reversed(nodes_in_order):
                closing.callback(node.close)


def _can_write_ros_logs() -> bool:
    home = os.environ.get("ROS_HOME") or "~/.ros"
    folder = os.path.expanduser(os.environ.get("ROS_LOG_DIR") or f"{home}/log")
    with suppress(OSError):
        os.makedirs(folder, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def _spin(
    executor: PlainExecutor,
    nodes: Sequence[AdcsNode],
    stop: StopRequest,
    on_look_up: Callable[[], None],
) -> None:
    if nodes[0].setup.real_time:
        _forestall_pauses()
    look_up_at = 0.0
    while not (stop.made or any(node.finished for node in nodes)):
        executor.spin_once(_LOOK_UP_S)
        if time.monotonic() > look_up_at:
            look_up_at = time.monotonic() + _LOOK_UP_S
            on_look_up()


def _forestall_pauses() -> None:
    """Each of these would take a good part of a period if it were left until the run."""
    inspect.stack()  # ROS's logger looks up its caller, which the first time walks every module
    gc.freeze()  # no later collection sweeps all that the imports made


def _conclude(nodes: Sequence[AdcsNode]) -> None:
    for node in nodes:
        if node.run_log:
            node.run_log.conclude()
    for node in nodes:
        if node.failure:
            raise node.failure
