"""The executor serves what a node of a user's making may have, beyond what ours do."""

import pytest
from support.graph import probing, wait_until

pytest.importorskip("rclpy", reason="rclpy is not installed")
import rclpy
from std_msgs.msg import String
from std_srvs.srv import Trigger

from cubesat_adcs.ros.executor import PlainExecutor


@pytest.fixture(params=[0.0, 0.01], ids=["waiting", "sweeping"])
def served(request, ros_domain):
    """Yield a node under our executor, and a function that spins it and a stock server."""
    with probing() as probe:
        probe.node.create_service(
            Trigger, "ask", lambda _request, _response: Trigger.Response(message="answered")
        )
        node, executor = (
            rclpy.create_node("own", context=probe.node.context),
            PlainExecutor(request.param),
        )
        executor.add_node(node)

        def step():
            executor.spin_once(0.005)
            probe.executor.spin_once(timeout_sec=0.005)

        step()  # so that all the rest is made while it runs
        yield node, lambda condition: wait_until(condition, step, patience_s=30)
        executor.shutdown()
        node.destroy_node()


def client_of(node, until, service="ask"):
    client = node.create_client(Trigger, service)
    until(client.service_is_ready)
    return client


def test_the_reply_to_a_service_call_is_delivered(served):
    node, until = served
    replies = []
    future = client_of(node, until).call_async(Trigger.Request())
    future.add_done_callback(lambda done: replies.append(done.result().message))
    until(lambda: replies)
    assert replies == ["answered"]


def test_a_service_may_await_the_reply_of_another(served):
    node, until = served
    inner = client_of(node, until)

    async def relay(request, response):
        response.message = f"it {(await inner.call_async(request)).message}"
        return response

    node.create_service(Trigger, "relay", relay)
    future = client_of(node, until, "relay").call_async(Trigger.Request())
    until(future.done)
    assert future.result().message == "it answered"


def test_an_error_in_a_replys_callback_is_not_swallowed(served):
    node, until = served
    client_of(node, until).call_async(Trigger.Request()).add_done_callback(lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        until(lambda: False)


def test_a_guard_condition_wakes_it(served):
    node, until = served
    woken = []
    node.create_guard_condition(lambda: woken.append(True)).trigger()
    assert until(lambda: woken) == [True]


def test_a_callback_may_destroy_a_subscription_that_is_ready_too(served):
    node, until = served
    heard, subscriptions = [], []

    def destroy_both(data):
        heard.append(data)
        for subscription in subscriptions:
            node.destroy_subscription(subscription)

    subscriptions += [
        node.create_subscription(String, "t", destroy_both, 5, raw=True) for _ in "ab"
    ]
    node.create_publisher(String, "t", 5).publish(String())
    until(lambda: heard)
    steps = iter(range(5))
    until(lambda: next(steps) == 4)
    assert len(heard) == 1
