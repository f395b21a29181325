"""A robot's position on the map, from its `pose` and `odom` topics."""

import cmath
import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from mrta.model import Point
from mrta.model.geometry import check_point
from mrta.protocol.effects import Now
from mrta_ros.nodes.executor import Executor
from mrta_ros.transport.names import MAP_FRAME

# The queue holds the positions between two heartbeats, so that the odometer cuts no corners.
_TRAIL = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
# The types that `pose` may have, the preferred one first.
_POSE_TYPES = {
    "geometry_msgs/msg/PoseStamped": PoseStamped,
    "geometry_msgs/msg/PoseWithCovarianceStamped": PoseWithCovarianceStamped,
}
# Movements of fewer metres are jitter of the localisation, and the odometer ignores them.
_JITTER = 0.02
# Odometry may carry a localiser's last pose for this many metres. slam_toolbox publishes after
# every 0.5 m by default, and AMCL after every 0.25 m.
_DEAD_RECKONING = 1.5


class PositionTracker:
    """Owns the subscriptions to `pose` and `odom`, and says when the position cannot be trusted.

    Only the map's frame counts. A PoseStamped must keep coming. A PoseWithCovarianceStamped is
    what localisers publish only after the robot has moved, so odometry carries it on from there.
    A robot that publishes no `pose` may give odometry in the map's frame, as simulators do.
    """

    def __init__(
        self, executor: Executor, node: Node, now: Callable[[], Now], stale_after: float
    ) -> None:
        self._executor = executor
        self._node = node
        self._now = now
        self._stale_after = stale_after
        self.position: Point | None = None
        self.odometer = self.yaw = 0.0
        self._counted: Point | None = None
        self._counts_distance = True
        self._updated_at = Now(-math.inf, -math.inf)
        self._stamp: Any = None
        # Why the latest message was of no use, if it was not.
        self._complaint = ""
        self._has_pose = False
        # The latest odometry, as a position and a yaw in its own frame.
        self._odometry: tuple[complex, float] | None = None
        # The yaw of the localiser's last pose less that of odometry then, and the metres since.
        self._yaw_offset: float | None = None
        self._reckoned = 0.0
        self._odom = self._subscribe(Odometry, "odom", self._hear_odom)
        self._pose = self._subscribe(PoseStamped, "pose", self._hear_pose)

    @property
    def fault(self) -> str:
        """Why `position` cannot be trusted; empty if it can, or if nothing has been heard yet."""
        if self.position is None:
            return self._complaint and f"has no position: {self._complaint}"
        # A paused simulation sends nothing, so the time must have passed on both clocks.
        now, then = self._now(), self._updated_at
        if min(now.steady - then.steady, now.mission - then.mission) <= self._stale_after:
            return ""
        silence = f"no new position has come for {self._stale_after:g} s"
        return f"has lost its localisation: {self._complaint or silence}"

    def count_distance(self, counts: bool) -> None:
        """Stop or start the odometer. It starts from the next position, so a jump is left out."""
        if counts != self._counts_distance:
            self._counts_distance, self._counted = counts, None

    def follow_publishers(self) -> None:
        """Subscribe to the type that `pose` has now, as a process can use only one on a topic."""
        streaming = self._has_pose and self._pose.msg_type is PoseStamped
        if streaming and not self.fault:
            return
        found = self._node.get_publishers_info_by_topic(self._pose.topic_name)
        names = {publisher.topic_type for publisher in found}
        wanted = next((kind for name, kind in _POSE_TYPES.items() if name in names), None)
        if wanted is None:
            self._yaw_offset = None
        elif wanted is not self._pose.msg_type:
            self._unsubscribe(self._pose)
            self._pose = self._subscribe(wanted, "pose", self._hear_pose)
            self._odom = self._odom or self._subscribe(Odometry, "odom", self._hear_odom)

    def _subscribe(self, kind: Any, topic: str, callback: Callable[[Any], None]) -> Any:
        subscription = self._node.create_subscription(kind, topic, callback, _TRAIL)
        self._executor.defer(subscription)
        return subscription

    def _unsubscribe(self, subscription: Any) -> None:
        self._executor.forget(subscription)
        self._node.destroy_subscription(subscription)

    def _hear_pose(self, message: Any) -> None:
        if not self._is_new_on_map(message.header, "pose"):
            return
        streamed = isinstance(message, PoseStamped)
        at, yaw = _planar(message.pose if streamed else message.pose.pose)
        if not self._has_pose:
            self._has_pose, self._counted = True, None
        self._move(at, yaw)
        self._reckoned, self._yaw_offset = 0.0, None
        if streamed and self._odom:
            self._unsubscribe(self._odom)
            self._odom = self._odometry = None
        elif self._odometry:
            self._yaw_offset = yaw - self._odometry[1]

    def _hear_odom(self, message: Odometry) -> None:
        before, self._odometry = self._odometry, _planar(message.pose.pose)
        at = self._odometry[0]
        if not self._has_pose:
            if self._is_new_on_map(message.header, "odom"):
                self._move(*self._odometry)
        elif before and self.position and self._yaw_offset is not None:
            step = (at - before[0]) * cmath.rect(1.0, self._yaw_offset)
            self._reckoned += abs(step)
            if self._reckoned <= _DEAD_RECKONING:
                self._move(complex(*self.position) + step, self._odometry[1] + self._yaw_offset)
            else:
                self._complaint = f"no pose has come for {_DEAD_RECKONING:g} m"

    def _is_new_on_map(self, header: Any, topic: str) -> bool:
        if header.frame_id.lstrip("/") not in ("", MAP_FRAME):
            fix = f"publish `pose` in the frame {MAP_FRAME}"
            self._complaint = f"its {topic} is in the frame {header.frame_id[:100]!r}; {fix}"
            return False
        # A node that republishes a stale transform repeats its stamp. Zero means no stamp.
        stamp = topic, header.stamp.sec, header.stamp.nanosec
        repeated, self._stamp = stamp == self._stamp and any(stamp[1:]), stamp
        return not repeated

    def _move(self, at: complex, yaw: float) -> None:
        self.yaw = math.remainder(yaw, math.tau)
        point = self.position = Point(at.real, at.imag)
        self._updated_at, self._complaint = self._now(), ""
        step = math.dist(self._counted or point, point)
        if self._counts_distance and (self._counted is None or step > _JITTER):
            self._counted, self.odometer = point, self.odometer + step


def _planar(pose: Any) -> tuple[complex, float]:
    """A pose's position as x + yj, and its yaw."""
    at, facing = pose.position, pose.orientation
    check_point("the robot's position", Point(at.x, at.y))
    return complex(at.x, at.y), 2 * math.atan2(facing.z, facing.w)
