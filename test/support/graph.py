"""Start nodes as processes of their own, and talk to them through real rclpy."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager

PATIENCE_S = 90


def wait_until(condition, step=lambda: time.sleep(0.02), patience_s=PATIENCE_S):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        step()
    return result


def node_command(name, **parameters):
    options = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
    return [sys.executable, "-m", f"cubesat_adcs.nodes.{name}", "--ros-args", *options]


def adcs_command(*words):
    return [sys.executable, "-m", "cubesat_adcs", *map(str, words)]


@contextmanager
def running(commands, **options):
    """Start each command of a dict, and yield its process by name. All have ended afterwards."""
    processes = {name: subprocess.Popen(command, **options) for name, command in commands.items()}
    try:
        yield processes
    finally:
        for process in processes.values():
            process.send_signal(signal.SIGCONT)
            process.terminate()
        for process in processes.values():
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextmanager
def probing():
    """Yield a node of the test's own. Take the `ros_domain` fixture first."""
    import rclpy

    context = rclpy.Context()
    rclpy.init(context=context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
    probe = Probe(context)
    try:
        yield probe
    finally:
        probe.executor.shutdown()
        probe.node.destroy_node()
        context.shutdown()


class Probe:
    def __init__(self, context):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.node = rclpy.create_node("probe", context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)

    def until(self, condition):
        return wait_until(condition, lambda: self.executor.spin_once(timeout_sec=0.02))

    def listen(self, kind, topic):
        """Return a list that grows while `until` waits."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, 1000)
        return heard

    def publisher(self, kind, topic, qos=100):
        """Return a publisher, once someone listens to it."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        return publisher

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:  # a reply is lost if the server has not yet seen us
            future, retry_at = client.call_async(kind.Request(**fields)), time.monotonic() + 5
            self.until(lambda: future.done() or time.monotonic() > retry_at)  # noqa: B023
            if future.done():
                return future.result()
        raise AssertionError(f"{service} gave no reply")

    def set_parameter(self, node, name, value):
        from rcl_interfaces.srv import SetParameters
        from rclpy.parameter import Parameter

        message = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"/{node}/set_parameters", parameters=[message]).results[0]

    def diagnostics(self):
        """Return a function that finds a status on /diagnostics by words of its message."""
        from diagnostic_msgs.msg import DiagnosticArray

        reports = self.listen(DiagnosticArray, "/diagnostics")

        def find(words):
            statuses = (status for report in reports for status in report.status)
            return next((s for s in statuses if words in f"{s.name}: {s.message}"), None)

        return find


def simulation_commands(folder, *settings, source="reference", **choices):
    """Return a command for each node of a simulation, as the launch file would start them."""
    from cubesat_adcs.analysis.run_folder import create_run_folder
    from cubesat_adcs.ros.graph import graph_of
    from cubesat_adcs.ros.graph_setup import GraphSetup
    from cubesat_adcs.scenario.load import load_scenario

    scenario = load_scenario(source, settings)
    create_run_folder(folder, scenario)
    choices = {"report": False, "lock_step": True, "timeout_s": 60} | choices
    choices |= {"scenario": str(folder / "scenario.yaml"), "out": str(folder)}
    names = graph_of(GraphSetup(**choices), scenario).nodes
    return {name: node_command(name, **choices) for name in names}
