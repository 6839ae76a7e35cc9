"""Start a prepared run's nodes as the launch files do, where `launch` may be absent."""

import json
import sys
from pathlib import Path

from cubesat_adcs.bringup.prepare import Prepared


def node_commands(run: Prepared, scratch: Path) -> dict[str, list[str]]:
    parameters = scratch / "parameters.yaml"
    values = run.setup.model_dump() | {"use_sim_time": not run.setup.real_time}
    parameters.write_text(json.dumps({"/**": {"ros__parameters": values}}))
    arguments = ["--ros-args", "--params-file", str(parameters)]
    return {
        name: [sys.executable, "-m", f"cubesat_adcs.nodes.{name}", *arguments]
        for name in run.graph.nodes
    }
