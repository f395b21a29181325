"""Velocity commands for a base that takes either Twist or TwistStamped."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

_TYPES = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}
_LOOK_PERIOD = 0.5


class VelocityPublisher:
    """Publishes the type that the topic's subscriber takes, and nothing until there is one."""

    def __init__(self, node: Node, topic: str = "cmd_vel", frame: str = "base_link") -> None:
        self._node, self._topic, self._frame = node, topic, frame
        self._publisher: Any = None
        node.create_timer(_LOOK_PERIOD, self._match, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def publish(self, twist: Twist) -> None:
        self._match()
        if self._publisher is None:
            return
        if self._publisher.msg_type is Twist:
            self._publisher.publish(twist)
            return
        stamped = TwistStamped(twist=twist)
        stamped.header.stamp = self._node.get_clock().now().to_msg()
        stamped.header.frame_id = self._frame
        self._publisher.publish(stamped)

    def _match(self) -> None:
        if self._publisher and self._publisher.get_subscription_count():
            return
        found = self._node.get_subscriptions_info_by_topic(
            self._node.resolve_topic_name(self._topic)
        )
        wanted = [_TYPES[each.topic_type] for each in found if each.topic_type in _TYPES]
        if not wanted or (self._publisher and self._publisher.msg_type in wanted):
            return
        # DDS lets a process use only one type on a topic.
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
        self._publisher = self._node.create_publisher(wanted[0], self._topic, 1)
