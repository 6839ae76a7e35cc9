"""The coils end up off, on the emulated chip and the emulated pins, whatever befalls the node."""

import math
import os
import signal
import sys
import time
from contextlib import contextmanager

import psutil
import pytest
from support.bench import emulator
from support.coils import OUTPUTS, all_low, leave_driving, pulses
from support.graph import node_command, probing, running, wait_until
from support.retries import NEEDS_CPU

from cubesat_adcs.scenario.load import load_scenario

pytest.importorskip("rclpy", reason="rclpy is not installed")

from geometry_msgs.msg import Vector3Stamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from support.messages import set_time, set_vec3, stamp_of

# A pulse of 42 s cannot end by itself while a test waits for something else to end it.
LONG_PERIOD_S = 60
FAILS_IN_A_PULSE = """
from cubesat_adcs.nodes import pwm_torquer
pwm_torquer.PwmTorquerNode._report = lambda node, coils: 1 / (not coils.may_be_on)
pwm_torquer.main()
"""
LAUNCHES_THE_NODE = """
import os, subprocess, sys
node = [sys.executable, "-m", "cubesat_adcs.nodes.pwm_torquer", *sys.argv[1:]]
subprocess.run([*node, "-p", f"parent_pid:={os.getpid()}"])
"""


@pytest.fixture(scope="module", params=OUTPUTS)
def chips(request):
    with emulator(load_scenario("rig", [f"torquers.output={request.param}"])) as (bus, control):
        yield request.param, bus, control


class Torquer:
    """The node, started by hand, and a probe that commands it."""

    def __init__(self, process, probe, control, log):
        self.process, self.probe, self.control, self.log = process, probe, control, log
        self.reported = probe.diagnostics()
        self.requests = probe.publisher(Vector3Stamped, "torquer/request")

    def command(self, stamp_ns, dipole=(0.1, -0.1, 0.2)):
        request = Vector3Stamped()
        set_time(request.header.stamp, stamp_ns)
        set_vec3(request.vector, dipole)
        self.requests.publish(request)

    def start_a_pulse(self):
        writes = len(self.control.writes())
        self.probe.until(
            lambda: (
                self.command(time.time_ns())
                or any(all(write.duty) for write in self.control.writes()[writes:])
            )
        )

    def seconds_to_off(self, since_s):
        wait_until(lambda: all_low(self.control), patience_s=30)
        return pulses(self.control)[-1][1] - since_s


@pytest.fixture
def start(chips, ros_domain, tmp_path):
    output, bus, control = chips

    @contextmanager
    def started(step_s=LONG_PERIOD_S, script=None, **parameters):
        scenario, log = tmp_path / "scenario.yaml", tmp_path / "log"
        scenario.write_text(f"{{base: rig, step_s: {step_s}, torquers: {{output: {output}}}}}")
        command = node_command("pwm_torquer", scenario=scenario, bus=bus, **parameters)
        if script:
            command[:3] = [sys.executable, "-c", script]
        with (
            log.open("w") as errors,
            running({"torquer": command}, stderr=errors, process_group=0) as processes,
            probing() as probe,
        ):
            yield Torquer(processes["torquer"], probe, control, log)

    return started


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_request_to_stop_ends_with_the_coils_off(start, name):
    with start() as torquer:
        torquer.start_a_pulse()
        os.killpg(torquer.process.pid, signal.Signals[name])
        assert torquer.process.wait(30) == 0
        assert all_low(torquer.control)
        assert "watchdog" not in torquer.log.read_text()  # the node did it


def test_an_exception_ends_with_the_coils_off(start):
    with start(script=FAILS_IN_A_PULSE) as torquer:
        torquer.start_a_pulse()
        assert torquer.process.wait(30) == 1
        assert all_low(torquer.control)
        assert "ZeroDivisionError" in torquer.log.read_text()
        assert "watchdog" not in torquer.log.read_text()


def test_the_death_of_its_launcher_ends_with_the_coils_off(start):
    with start(script=LAUNCHES_THE_NODE) as torquer:
        torquer.start_a_pulse()
        left = psutil.Process(torquer.process.pid).children(recursive=True)
        torquer.process.kill()
        assert torquer.seconds_to_off(time.monotonic()) < 10
        wait_until(lambda: all(map(has_ended, left)))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("name", ["SIGKILL", "SIGSTOP"])
def test_the_watchdog_clears_the_outputs_within_a_second(start, chips, name):
    with start() as torquer:
        torquer.start_a_pulse()
        time.sleep(0.7)  # longer than the watchdog's patience: a live holder keeps its pulse
        assert torquer.control.outputs().driving, NEEDS_CPU
        sent_s = time.monotonic()
        os.killpg(torquer.process.pid, signal.Signals[name])
        assert 0 < torquer.seconds_to_off(sent_s) < 1.0
        wait_until(lambda: "have been switched off" in torquer.log.read_text())
        if name == "SIGSTOP" and chips[0] == "pca9685":  # after Ctrl-Z, `fg` goes on with the run
            torquer.process.send_signal(signal.SIGCONT)
            torquer.probe.until(lambda: torquer.reported("the watchdog ended a pulse"))
        else:
            assert torquer.process.wait(30) == -signal.SIGKILL


def test_a_stray_output_bad_commands_and_coils_off(start, chips, adcs):
    output, bus, control = chips
    leave_driving(bus, control, output)
    with start() as torquer:
        assert all_low(control)
        writes = len(control.writes())
        for shift_s, words in [(-3600, "s before the present"), (-90, "too late")]:
            torquer.probe.until(
                lambda shift_s=shift_s, words=words: (
                    torquer.command(time.time_ns() + shift_s * 10**9) or torquer.reported(words)
                )
            )
        assert not any(write.driving for write in control.writes()[writes:])
        assert output == "gpio" or "found driving" in torquer.log.read_text()

        torquer.start_a_pulse()
        sent_s = time.monotonic()
        torquer.command(time.time_ns(), (0.1, math.nan, 0.0))
        assert torquer.seconds_to_off(sent_s) < 10

        said = adcs("coils-off", "--bus", bus, "--set", f"torquers.output={output}").stdout
        assert "The coils are off" in said
        assert torquer.process.wait(30) == 1
        assert "stopped by `adcs coils-off`" in torquer.log.read_text()


def test_a_paused_or_rewound_clock_leaves_the_coils_off(start):
    with start(step_s=0.4, use_sim_time=True) as torquer:
        probe, control = torquer.probe, torquer.control
        clock, words = probe.publisher(Clock, "/clock"), []
        # The commands go on, each with the present stamp, whatever the clock does.
        probe.node.create_subscription(Header, "torquer/quiet", words.append, 10)

        def run_clock(time_ns, until):
            def tick():
                message = Clock()
                set_time(message.clock, time_ns())
                clock.publish(message)
                torquer.command(stamp_of(words[-1]) if words else time_ns())
                return until()

            probe.until(tick)

        def pulse_count():
            return len(pulses(control))

        for stuck, report in [(lambda: 10**18, "is paused"), (backwards_ns, "went back")]:
            count = pulse_count()
            run_clock(time.time_ns, lambda count=count: pulse_count() > count + 1)
            run_clock(stuck, lambda report=report: torquer.reported(report))
            count, end_s = pulse_count(), time.monotonic() + 1.0
            run_clock(stuck, lambda end_s=end_s: time.monotonic() > end_s)
            assert all_low(control)
            assert pulse_count() == count


def backwards_ns():
    return 10**18 - time.monotonic_ns()
