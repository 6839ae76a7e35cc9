"""The modes and the laws in a running graph, commanded as an operator would."""

import sys
from contextlib import contextmanager

import numpy as np
import pytest
from support.graph import probing, running
from support.runs import rates_deg_s, set_options, simulated, states_of, vectors

pytest.importorskip("rclpy", reason="rclpy is not installed")
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

pytestmark = pytest.mark.usefixtures("ros_domain")


class Operator:
    def __init__(self, probe):
        self.probe = probe
        self.modes = probe.listen(String, "mode")
        self.dipoles = probe.listen(Vector3Stamped, "torquer/dipole")
        self.reports = probe.listen(DiagnosticArray, "/diagnostics")

    def order(self, name):
        return self.probe.call(Trigger, f"mode/{name}")

    def await_mode(self, name):
        self.modes.clear()
        self.probe.until(lambda: name in [message.data for message in self.modes])

    def await_status(self, name, words):
        def find():
            statuses = (status for report in self.reports for status in report.status)
            return next((s for s in statuses if s.name == name and words in s.message), None)

        self.reports.clear()
        return self.probe.until(find)

    def await_coils(self, driven):
        """Five answers in a row also show that lock-step goes on."""

        def settled():
            sizes = [abs(m.vector.x) + abs(m.vector.y) + abs(m.vector.z) for m in self.dipoles[-5:]]
            return [size > 0 for size in sizes] == [driven] * 5

        self.dipoles.clear()
        self.probe.until(settled)


@contextmanager
def operating(tmp_path, source, *settings, speed=3):
    words = ["run", source, "--out", tmp_path / "run", "--no-report", "--speed", str(speed)]
    command = [sys.executable, "-m", "cubesat_adcs", *words]
    with running({"adcs": command + set_options("duration_s=1e5", *settings)}), probing() as probe:
        yield Operator(probe)


def test_safe_stops_the_coils_point_is_refused_and_the_law_can_be_changed(tmp_path):
    with operating(tmp_path, "reference") as operator:
        operator.await_mode("detumble")
        refusal = operator.order("point")
        assert not refusal.success
        assert "no pointing node" in refusal.message
        operator.await_coils(driven=True)

        assert operator.order("safe").success
        operator.await_mode("safe")
        operator.await_coils(driven=False)
        assert "automatically" in operator.order("auto").message
        operator.await_coils(driven=True)

        assert operator.probe.set_parameter("bdot", "law", "predictive").successful
        operator.await_status("bdot: law", "s to go")
        assert not operator.probe.set_parameter("modes", "detumble_above_deg_s", 0.1).successful


def test_point_needs_a_target_and_ends_with_it(tmp_path):
    with operating(tmp_path, "reference", "estimator.kind=mekf") as operator:
        operator.await_mode("detumble")
        assert "no target" in operator.order("point").message
        publisher, target = (
            operator.probe.publisher(Vector3Stamped, "pointing/target"),
            Vector3Stamped(),
        )
        target.header.frame_id = "sun"
        operator.probe.until(lambda: publisher.publish(target) or operator.order("point").success)
        operator.await_mode("point")
        operator.await_coils(driven=True)

        assert operator.order("detumble").success
        operator.await_status("modes: mode", "detumble: the operator chose it")
        assert operator.order("point").success
        target.header.frame_id = "none"
        publisher.publish(target)
        operator.await_status("modes: mode", "detumble: there is no target")
        operator.await_coils(driven=True)


def test_the_alarm_shows_pauses_the_coils_and_clears_even_with_a_failed_gyro(tmp_path):
    faults = ("torquers.polarity=[-1,-1,-1]", "gyro.fails_at_s=1", "detumble.law=cross")
    with operating(tmp_path, "rig", *faults, "pointing.target=[0, 1, 0]", speed=5) as operator:
        assert operator.await_status("modes: energy", "wiring").level == DiagnosticStatus.ERROR
        assert operator.probe.set_parameter("modes", "alarm_pause_s", 2.0).successful
        operator.await_coils(driven=False)
        operator.await_coils(driven=True)
        cleared = operator.await_status("modes: energy", "clear")
        assert cleared.level == DiagnosticStatus.OK
        assert operator.await_status("modes: gyro", "failed").level == DiagnosticStatus.WARN
        assert operator.order("point").message == "cannot point: the gyro has failed"


def test_the_laws_follow_a_change_of_the_filters_weight(tmp_path):
    # A law that went on undoing the old lag would spin this up.
    fast = ("step_s=1", "spacecraft.rate_deg_s=[0, 100, 0]", "filter.weight=0.1")
    with operating(tmp_path, "reference", *fast, speed=30) as operator:
        operator.await_coils(driven=True)
        assert operator.probe.set_parameter("filter", "weight", 1.0).successful
        operator.dipoles.clear()
        operator.probe.until(lambda: len(operator.dipoles) > 60)
    last = states_of(tmp_path / "run").tail(30)
    assert rates_deg_s(last)[0] - rates_deg_s(last)[-1] > 1


def test_the_graph_plans_as_the_compiled_loop_does(adcs, tmp_path):
    settings = ("detumble.law=predictive", "duration_s=60", "gyro.fails_at_s=50")
    adcs("run", "reference", "--out", "run", "--no-report", *set_options(*settings))
    states, expected = states_of(tmp_path / "run"), simulated("reference", *settings)
    assert (np.abs(vectors(states, "m")[:50]).min(axis=1) > 0.19).any()  # only a plan does that
    assert vectors(states, "m") == pytest.approx(vectors(expected, "m"), abs=1e-9)
