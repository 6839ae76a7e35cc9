"""The nodes that undo the filter's lag must know its weight, which `ros2 param set` may change."""

from std_msgs.msg import Float64

from cubesat_adcs import topics
from cubesat_adcs.errors import InputError
from cubesat_adcs.ros.messages import LATCHED
from cubesat_adcs.ros.node import AdcsNode
from cubesat_adcs.scenario.load import with_values


def follow_filter_weight(node: AdcsNode) -> None:
    """Configure the node afresh whenever the filter's weight changes."""

    def hear(message: Float64) -> None:
        if message.data == node.scenario.filter.weight:
            return
        try:
            node.scenario = with_values(node.scenario, {"filter.weight": message.data})
        except InputError as error:
            node.health.event("filter", f"ignored a message on {topics.FILTER_WEIGHT}: {error}")
        else:
            node.configure()

    node.create_subscription(Float64, topics.FILTER_WEIGHT, hear, LATCHED)
