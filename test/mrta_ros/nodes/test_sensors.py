"""The odometer during a change of level, in each order that two topics can be heard in."""

import pytest
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from fleets import until
from mrta.model import Point
from mrta.protocol.effects import Now
from mrta_ros.nodes.executor import Executor
from mrta_ros.telemetry.sensors import Sensors
from mrta_ros.transport.conversions import pose_to_ros
from towers import runner, tower


class Rig:
    def __init__(self):
        self.node, self.executor = Node("rig"), Executor(pytest.fail)
        self.executor.add_node(self.node)
        scenario = tower([runner("a", "charger1")])
        robot, levels = scenario.robots[0], scenario.site.levels
        self.sensors = Sensors(self.executor, self.node, robot, lambda: Now(0, 0), 6, True, levels)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._level = self.node.create_publisher(String, "level", latched)
        self._odom = self.node.create_publisher(Odometry, "odom", 1)
        self._wake = self.node.create_guard_condition(lambda: None)

    def hear(self, news):
        if isinstance(news, str):
            self._repeat(self._level, String(data=news), lambda: self.sensors.level == news)
        else:
            odometry = Odometry()
            odometry.pose.pose = pose_to_ros(news, 0.0).pose
            self._repeat(self._odom, odometry, lambda: self.sensors.tracker.position == news)

    def _repeat(self, publisher, message, is_heard):
        def try_once():
            publisher.publish(message)
            self._wake.trigger()
            self.executor.spin_once(timeout_sec=0)
            return is_heard()

        until(try_once)


@pytest.fixture
def rig(ros):
    made = Rig()
    yield made
    made.executor.shutdown()
    made.node.destroy_node()


@pytest.mark.parametrize("jump_at", range(3))
def test_the_jump_to_another_level_s_map_is_no_distance(rig, jump_at):
    for news in ("labs", Point(-2.5, 1.4), Point(-2.5, 2.4)):
        rig.hear(news)
    rig.sensors.set_changing_level(True)
    change = ["", "ground"]
    change.insert(jump_at, Point(9.5, 8.4))
    for news in change:
        rig.hear(news)
    rig.sensors.set_changing_level(False)
    for news in (Point(9.5, 8.39), Point(9.5, 6.39)):
        rig.hear(news)
    assert rig.sensors.tracker.odometer == pytest.approx(3)
