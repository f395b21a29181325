"""Subscriptions that wait in DDS's queue instead of waking the process."""

from types import SimpleNamespace

import pytest
from rclpy.node import Node
from std_msgs.msg import Int32

from fleets import until
from mrta_ros.nodes.executor import Executor


class Rig:
    def __init__(self):
        self.dropped = []
        self.heard = []
        self.node = Node("rig")
        self.executor = Executor(self.dropped.append)
        self.executor.add_node(self.node)
        self.subscription = self.node.create_subscription(Int32, "numbers", self._hear, 10)
        self.publisher = self.node.create_publisher(Int32, "numbers", 10)
        until(self.publisher.get_subscription_count)

    def _hear(self, message):
        self.heard.append(100 // message.data)

    def publish(self, *numbers):
        for number in numbers:
            self.publisher.publish(Int32(data=number))
        assert self.publisher.wait_for_all_acked()

    def settle(self):
        """Spin through the first turn, in which the executor looks at everything once."""
        for _ in range(3):
            self.executor.spin_once(timeout_sec=0)

    def callback(self):
        """What had been heard when another callback ran."""
        seen = []
        self.node.create_guard_condition(lambda: seen.append(list(self.heard))).trigger()
        until(lambda: self.executor.spin_once(timeout_sec=0) or seen)
        return seen[0]


@pytest.fixture
def rig(ros, monkeypatch):
    monkeypatch.setattr("mrta_ros.nodes.executor._WARNINGS_PERIOD", 1e6)
    made = Rig()
    yield made
    made.executor.shutdown()
    made.node.destroy_node()


def test_a_deferred_subscription_wakes_nobody_and_is_read_before_the_next_callback(rig):
    rig.executor.defer(rig.subscription)
    rig.settle()
    rig.publish(1, 2)
    rig.executor.spin_once(timeout_sec=0)
    assert rig.heard == []
    assert rig.callback() == [100, 50]
    assert rig.executor.deferring


def test_an_urgent_subscription_wakes_the_executor(rig):
    deferred = rig.executor.defer(rig.subscription, on_demand=True)
    rig.settle()
    deferred.urgent = True
    rig.publish(4)
    assert until(lambda: rig.executor.spin_once(timeout_sec=0) or rig.heard) == [25]


def test_one_on_demand_waits_to_be_drained_and_survives_a_bad_message(rig):
    deferred = rig.executor.defer(rig.subscription, on_demand=True)
    rig.settle()
    rig.publish(1, 0, 5)
    assert rig.callback() == []
    deferred.drain()
    assert rig.heard == [100, 20]
    assert [type(error) for error in rig.dropped] == [ZeroDivisionError]


class OtherHandle:
    """A handle as a later rclpy might have it; only rclpy's own executor knows how to take."""

    def __init__(self, take):
        self.take_message = take

    def __enter__(self):
        pass

    def __exit__(self, *_):
        pass


@pytest.mark.parametrize("take", [None, lambda: None, lambda *_: object(), lambda *_: ({}, 0)])
def test_where_taking_differs_rclpy_delivers_the_messages(rig, take):
    deferred = rig.executor.defer(rig.subscription)
    rig.settle()
    deferred._subscription = SimpleNamespace(
        handle=OtherHandle(take),
        qos_profile=rig.subscription.qos_profile,
        msg_type=Int32,
        raw=False,
    )
    rig.publish(1, 2)
    rig.callback()
    until(lambda: rig.executor.spin_once(timeout_sec=0) or len(rig.heard) == 2)
    assert (rig.heard, rig.dropped, rig.executor.deferring) == ([100, 50], [], False)


def test_where_waiting_differs_rclpy_delivers_the_messages(rig, monkeypatch):
    monkeypatch.delattr(Executor, "wait_for_ready_callbacks")
    rig.executor.defer(rig.subscription)
    rig.publish(4)
    assert until(lambda: rig.executor.spin_once(timeout_sec=0) or rig.heard) == [25]
