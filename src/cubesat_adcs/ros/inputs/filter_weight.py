"""The nodes that undo the filter's lag must know its weight, which `ros2 param set` may change."""

from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64

from cubesat_adcs import topics
from cubesat_adcs.errors import InputError
from cubesat_adcs.ros.messages import LATCHED
from cubesat_adcs.ros.node import AdcsNode

WEIGHT_KEY = "filter.weight"


def follow_filter_weight(node: AdcsNode) -> None:
    """Configure the node afresh whenever the filter's weight changes."""
    # In a replay these come at their recorded samples, however early or late the message is.
    scheduled = node.changes.scheduled if node.changes else []
    replayed = [change.values.get(WEIGHT_KEY) for change in scheduled]

    def on_weight(data: bytes) -> None:
        weight = deserialize_message(data, Float64).data
        if weight == node.scenario.filter.weight or weight in replayed:
            return
        try:
            node.change({WEIGHT_KEY: weight})
        except InputError as error:
            node.health.event("filter", f"ignored a message on {topics.FILTER_WEIGHT}: {error}")

    # Raw, so that the executor serves it in its turn among the samples.
    node.create_subscription(Float64, topics.FILTER_WEIGHT, on_weight, LATCHED, raw=True)
