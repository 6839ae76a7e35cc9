"""Ask a running graph for its nodes, topics, services and parameters, as `ros2` would."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from support.graph import probing, running

DATA = Path(__file__).resolve().parents[1] / "data/released"
# Between them they start every node, and each lasts far longer than it is looked at.
RUNS = {
    "flight": ["run", "flight", "--speed", "0.2"],
    "rig": ["run", "rig", "--bus", "emulated", "--set", "duration_s=600"],
    "replay": ["replay", str(DATA / "flight"), "--speed", "0.02"],
}


def observe(run, wanted=None):
    """Return what the graph has once that includes the names wanted, or after a long wait."""
    command = [sys.executable, "-m", "cubesat_adcs", *RUNS[run], "--no-report"]
    with (
        tempfile.TemporaryDirectory() as folder,
        running({run: command}, cwd=folder, stdout=subprocess.DEVNULL) as processes,
        probing() as probe,
    ):
        probe.until(lambda: _nodes(probe) or processes[run].poll() is not None)
        named = {name for name in wanted or () if not name.startswith("parameter ")}
        deadline = time.monotonic() + (60 if wanted else 10)
        while time.monotonic() < deadline and not (wanted and named <= _names(probe).keys()):
            time.sleep(0.2)
        assert processes[run].poll() is None, "the run ended"
        found = _names(probe)
        for node in _nodes(probe):
            found |= _parameters(probe, node)
        return dict(sorted(found.items()))


def _nodes(probe):
    return [name for name in probe.node.get_node_names() if name != "probe"]


def _names(probe):
    found = {f"node {name}": "runs" for name in _nodes(probe)}
    for kind, pairs in (
        ("topic", probe.node.get_topic_names_and_types()),
        ("service", probe.node.get_service_names_and_types()),
    ):
        for name, types in pairs:
            of_rclpy = types[0].startswith(("rcl_interfaces/", "type_description_interfaces/"))
            if not of_rclpy and not name.startswith("/graph/"):
                found[f"{kind} {name}"] = " ".join(types)
                if kind == "topic":
                    for publisher in probe.node.get_publishers_info_by_topic(name):
                        found[f"publisher {publisher.node_name} {name}"] = publisher.topic_type
    return found


def _parameters(probe, node):
    from rcl_interfaces.srv import DescribeParameters, ListParameters
    from rclpy.parameter import Parameter

    names = probe.call(ListParameters, f"/{node}/list_parameters").result.names
    reply = probe.call(DescribeParameters, f"/{node}/describe_parameters", names=names)
    found = {}
    for name, described in zip(names, reply.descriptors, strict=True):
        found[f"parameter {node} {name}"] = Parameter.Type(described.type).name
        if not described.read_only:
            found[f"parameter {node} {name} may change"] = "yes"
    return found
