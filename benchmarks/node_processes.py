"""Start a prepared run's nodes as the launch files do, where `launch` may be absent."""

import json
import sys
from pathlib import Path

from cubesat_adcs.bringup.prepare import Prepared


def node_commands(run: Prepared, scratch: Path) -> dict[str, list[str]]:
    parameters = scratch / "parameters.yaml"
    values = run.setup.as_parameters()
    parameters.write_text(json.dumps({"/**": {"ros__parameters": values}}))
    arguments = [
        "--allow-code",
        "--ros-args",
        "--params-file",
        str(parameters),
        "-r",
        f"__ns:={run.namespace or '/'}",
    ]
    python = [
        "env",
        *(f"{name}={value}" for name, value in run.environment.items()),
        sys.executable,
    ]
    return {
        name: [*python, "-m", f"cubesat_adcs.nodes.{name}", *arguments] for name in run.graph.nodes
    }
