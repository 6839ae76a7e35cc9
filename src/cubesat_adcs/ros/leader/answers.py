"""What the graph made of a sample."""

from collections.abc import Callable
from typing import NamedTuple

from cubesat_adcs import topics
from cubesat_adcs.flight.command import Command
from cubesat_adcs.flight.estimate import Estimate
from cubesat_adcs.ros.inputs.flight_inputs import Needs, sample_of, topics_for
from cubesat_adcs.ros.inputs.sample_gate import Messages, SampleGate
from cubesat_adcs.ros.node import AdcsNode


class Answer(NamedTuple):
    stamp_ns: int
    time_s: float
    estimate: Estimate
    mode: int
    command: Command  # as the actuators carried it out


def follow_answers(node: AdcsNode, on_answer: Callable[[Answer], None]) -> None:
    def on_sample(stamp_ns: int, messages: Messages) -> None:
        time_s = node.time_s(stamp_ns)
        sample, command = sample_of(time_s, messages), Command(messages[topics.DIPOLE].vector())
        on_answer(Answer(stamp_ns, time_s, sample.estimate, sample.mode, command))

    found = topics_for(node, Needs.RATE | Needs.ESTIMATE | Needs.MODE)
    SampleGate(node, [*found, topics.DIPOLE], on_sample)
