"""The process that serves one robot's GoTo, for as long as its Nav2 is active."""

import math
import time

from geometry_msgs.msg import PoseStamped, Twist
from mrta_msgs.action import GoTo
from rclpy.node import Node
from rclpy.time import Time
from tf2_ros import Buffer, TransformException, TransformListener

from mrta_nav2.navigator import Navigator
from mrta_ros.driver import Driver
from mrta_ros.nodes.runtime import Runtime, run
from mrta_ros.transport import names
from mrta_ros.transport.conversions import time_from_ros
from mrta_ros.velocity import VelocityPublisher

_POSE_PERIOD = 0.2
_FEEDBACK_PERIOD = 0.5
# Seconds for which the server outlives Nav2, so that its last result gets out.
_LINGER = 1.0
_REMINDER_PERIOD = 30.0
_BRAKE_AFTER = 1.5


class Nav2Driver(Driver):
    def __init__(self, node: Node, navigator: Navigator, map_frame: str) -> None:
        super().__init__(node, ("go_to",))
        self._navigator = navigator
        self._map_frame = map_frame
        self._report_at = 0.0

    def go_to(self, goal: GoTo.Goal) -> None:
        # With no stamp, Nav2 uses its latest transform, whichever clock it runs on.
        pose = PoseStamped(pose=goal.pose.pose)
        frame = goal.pose.header.frame_id
        pose.header.frame_id = self._map_frame if frame in ("", names.MAP_FRAME) else frame
        at, facing = pose.pose.position, pose.pose.orientation
        if all(map(math.isfinite, (at.x, at.y, at.z, facing.x, facing.y, facing.z, facing.w))):
            self._navigator.begin(pose, self._progress, self._ended)
        else:
            self.finish(False, "the goal's pose is not finite")

    def halt(self) -> None:
        self._navigator.stop()

    def withdraw(self) -> None:
        for server in self._servers:
            server.destroy()
        self.node.destroy_node()

    def _progress(self, metres: float) -> None:
        if (now := time.monotonic()) >= self._report_at:
            self._report_at = now + _FEEDBACK_PERIOD
            self.report(metres)

    def _ended(self, reason: str) -> None:
        if reason:
            self.node.get_logger().warning(reason)
        self.finish(not reason, reason)


class Navigation:
    """An agent bids only while a GoTo server exists, so the server comes and goes with Nav2."""

    def __init__(self, runtime: Runtime) -> None:
        self._executor = runtime.executor
        self._navigator = node = Navigator()
        self._map_frame = str(node.declare_parameter("map_frame", names.MAP_FRAME).value)
        self._base_frame = str(node.declare_parameter("base_frame", "base_link").value)
        brake_topic = str(node.declare_parameter("brake_topic", "").value)
        self._brake = (
            VelocityPublisher(node, brake_topic, self._base_frame) if brake_topic else None
        )
        locator = runtime.node("locator")
        self._pose = locator.create_publisher(PoseStamped, "pose", 1)
        self._transforms = Buffer()
        self._listener = TransformListener(self._transforms, locator)
        self._robot_time: float | None = None
        self._driver: Nav2Driver | None = None
        self._locate_at = self._up_at = -math.inf
        self._remind_at = time.monotonic() + _REMINDER_PERIOD
        self._executor.add_node(node)
        runtime.parts.append(self)

    def poll(self) -> float:
        now, log = time.monotonic(), self._navigator.get_logger()
        if now >= self._locate_at:
            self._locate_at = now + _POSE_PERIOD
            self._locate()
            lost = self._navigator.silence > _BRAKE_AFTER or not self._navigator.active
            if self._brake and self._driver and lost:
                # Gazebo's drives keep to their last command for ever.
                self._brake.publish(Twist())
        self._navigator.poll(self._robot_time or 0.0)
        if self._navigator.active and self._robot_time is not None:
            self._up_at, self._remind_at = now, now + _REMINDER_PERIOD
            if self._driver is None:
                self._offer()
                log.info("Nav2 is active; serving go_to")
        elif self._driver:
            if now > self._up_at + _LINGER:
                self._executor.remove_node(self._driver.node)
                self._driver.withdraw()
                self._driver = None
                log.warning("Nav2 is no longer active; go_to is withdrawn until it is")
        elif now >= self._remind_at:
            self._remind_at = now + _REMINDER_PERIOD
            transform = f"a transform from {self._map_frame} to {self._base_frame}"
            awaited = transform if self._navigator.active else "bt_navigator to become active"
            log.warning(f"this robot cannot bid yet: waiting for {awaited}")
        return self._locate_at - now

    def close(self) -> None:
        self._navigator.stop()
        if self._driver:
            self._driver.finish(False, "shutting down")

    def _offer(self) -> None:
        node = Node(
            "go_to",
            namespace=self._navigator.get_namespace(),
            use_global_arguments=False,
            start_parameter_services=False,
        )
        self._executor.add_node(node)
        self._driver = Nav2Driver(node, self._navigator, self._map_frame)

    def _locate(self) -> None:
        try:
            found = self._transforms.lookup_transform(self._map_frame, self._base_frame, Time())
        except TransformException:
            return
        self._robot_time = time_from_ros(found.header.stamp)
        pose, at = PoseStamped(), found.transform.translation
        pose.header.stamp, pose.header.frame_id = found.header.stamp, names.MAP_FRAME
        pose.pose.position.x, pose.pose.position.y = at.x, at.y
        pose.pose.orientation = found.transform.rotation
        self._pose.publish(pose)


def main() -> None:
    run(Navigation)


if __name__ == "__main__":
    main()
