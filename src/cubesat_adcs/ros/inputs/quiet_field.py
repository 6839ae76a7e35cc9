"""Take another package's field readings, but only those measured while the coils were quiet."""

import math
from collections.abc import Callable

from cubesat_adcs import topics
from cubesat_adcs.cdr import Message
from cubesat_adcs.geometry.vectors import ZERO
from cubesat_adcs.hardware.coils.limits import USUAL_LATENCY_S, timing_of
from cubesat_adcs.hardware.coils.quiet_readings import QuietReadings
from cubesat_adcs.ros.diagnostics import OK, WARN
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.subscriptions import PolledSubscription, subscribe

_CLOCK_SLACK_NS = 2_000_000
_REPORT_PERIODS = 20
_LEAST_SAMPLED_SHARE = 0.75


class QuietField:
    """Calls `on_field(stamp_ns, reading)` with the stamp of the period, which the torquer needs."""

    def __init__(self, node: AdcsNode, on_field: Callable[[int, Message], None]) -> None:
        self._node, self._on_field = node, on_field
        latency_s = node.scenario.magnetometer.latency_s
        self._readings = QuietReadings[Message](timing_of(node.scenario), latency_s)
        self._periods = self._samples = 0
        self._duties = PolledSubscription(node, topics.DUTY)
        subscribe(node, topics.QUIET, self._on_trigger)

    def offer(self, reading: Message) -> None:
        now_ns = self._node.get_clock().now().nanoseconds
        if (ahead_ns := reading.stamp_ns - now_ns) > _CLOCK_SLACK_NS:
            self._node.health.event(
                "samples",
                f"dropped a message on {topics.RAW.mag} stamped {ahead_ns / 1e6:.0f} ms in the "
                "future: its driver's clock cannot tell when the coils were quiet",
            )
            return
        self._readings.on_reading(reading.stamp_ns, reading)
        self._pass_on()

    def _on_trigger(self, trigger: Message) -> None:
        self._read_duties()
        self._readings.on_trigger(trigger.stamp_ns)
        self._pass_on()
        self._periods += 1
        if self._periods == _REPORT_PERIODS:
            self._report()
            self._periods = self._samples = 0

    def _read_duties(self) -> None:
        for duty in self._duties.drain():
            self._readings.on_duty(duty.stamp_ns, duty.vector() != ZERO)

    def _pass_on(self) -> None:
        self._read_duties()
        if reading := self._readings.take(self._node.get_clock().now().nanoseconds):
            self._samples += 1
            self._on_field(self._readings.trigger_ns, reading)

    def _report(self) -> None:
        period_s = self._readings.reading_period_s
        text = f"{self._samples} of {self._periods} periods had a reading with the coils quiet"
        is_enough = self._samples >= _LEAST_SAMPLED_SHARE * self._periods
        if not is_enough and math.isfinite(period_s):
            text += (
                f". The driver gives {1 / period_s:.3g} Hz, taken to be up to "
                f"{self._readings.latency_s * 1e3:.0f} ms old. Run it at "
                f"{1 / USUAL_LATENCY_S:g} Hz or more, set magnetometer.latency_s, or raise step_s"
            )
        self._node.health.set("magnetometer", OK if is_enough else WARN, text)
