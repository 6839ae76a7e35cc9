"""The operator's part in a recording: orders and targets."""

import numpy as np

from cubesat_adcs import topics
from cubesat_adcs.cdr import VECTOR, Draft
from cubesat_adcs.geometry.vectors import as_vec3
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.ros.publishers import LabelPublisher, VectorPublisher
from cubesat_adcs.ros.replay.recording import Recording


class Operator:
    def __init__(self, node: AdcsNode, recording: Recording) -> None:
        self._recording, self._before_ns = recording, -1
        self._orders = LabelPublisher(node, topics.REPLAYED_ORDER)
        self._targets = VectorPublisher(node, topics.TARGET)

    def catch_up(self, stamp_ns: int) -> None:
        """Send each order and each target just ahead of the first sample that had it."""
        span_ns, self._before_ns = (self._before_ns, stamp_ns), stamp_ns
        if orders := self._recording.messages(topics.ORDER):
            for row in range(*np.searchsorted(orders.stamps_ns, span_ns, "right")):
                self._orders.publish(stamp_ns, orders.labels[row])
        if targets := self._recording.messages(topics.TARGET):  # sent by hand, with no stamps
            for row in range(*np.searchsorted(targets.logged_ns, span_ns)):
                self._targets.draft = Draft(VECTOR, targets.labels[row])
                self._targets.publish(stamp_ns, as_vec3(targets.values[row].tolist()))
