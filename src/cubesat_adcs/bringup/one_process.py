"""Run all the nodes of a prepared run in this process, as `adcs run` and `adcs replay` do."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager

from cubesat_adcs.bringup.node_classes import node_class
from cubesat_adcs.bringup.prepare import Prepared
from cubesat_adcs.ros.leader.node import LeaderNode
from cubesat_adcs.ros.process import NodeProcess
from cubesat_adcs.signals import INTERRUPTED_STATUS, stop_requests

ShowProgress = Callable[[float, float | None], None]  # takes the run's time and its rate in °/s


def run_together(run: Prepared, progress: AbstractContextManager[ShowProgress]) -> int:
    """Return the exit status. The result, or the error, has been printed."""

    def work() -> int:
        kinds = [node_class(name) for name in run.graph.nodes]
        with (
            progress as show,
            stop_requests(heed_nohup=not run.setup.real_time) as stop,
            process.running(kinds, run.setup.as_parameters()),
        ):
            log = next(node.run_log for node in process.nodes if isinstance(node, LeaderNode))
            process.spin(stop, lambda: show(log.summary.time_s, log.summary.rate_deg_s))
        process.conclude()
        return 0 if log.completed else INTERRUPTED_STATUS

    os.environ.update(run.environment)
    process = NodeProcess(["--ros-args", "--remap", f"__ns:={run.namespace or '/'}"])
    status, lift_deadline = process.end(work)
    lift_deadline()
    return status
