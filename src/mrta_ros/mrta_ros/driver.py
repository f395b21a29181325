"""A base for whatever makes a robot move and work: it serves GoTo and Work, one goal at a time."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from mrta_msgs.action import GoTo, Work
from mrta_msgs.msg import Permit
from nav_msgs.msg import GridCells
from rclpy.action import ActionServer, CancelResponse
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from std_msgs.msg import String

from mrta.model import Point
from mrta_ros.transport.conversions import cells_to_ros

_ACTIONS = {"go_to": GoTo, "work": Work, "dock": Work}
_REPLACED = "replaced by a new goal"
# Seconds: the limits of a wait for the permit's end. The longer keeps it in a timer's range.
_WATCH_RANGE = (0.01, 3600.0)


def _changes_level(goal: Any) -> bool:
    return isinstance(goal, GoTo.Goal) and bool(goal.level) and not goal.path.poses


class Driver(ABC):
    """Override `go_to`, `work` and `halt`, none of which may block, and call `finish` when done.

    `halt` is called when a goal is cancelled or replaced, and when its permit runs out because the
    robot's agent has died or lost its lease. Spin the node with a single-threaded executor.
    """

    # Set this if `go_to` keeps to `goal.path`. Otherwise each goal is one straight stretch.
    # One path then replaces another with no `halt` between them, so that the robot rolls on.
    follows_path = False

    def __init__(self, node: Node, actions: Sequence[str] = ("go_to", "work")) -> None:
        self.node = node
        # The level whose map the robot's pose is in: empty during a change, and None until set.
        self.level: str | None = None
        self._level_topic: Any = None
        self._goal: tuple[Any, Future] | None = None
        self._endings: dict[bytes, Future] = {}
        self._permitted_until = math.inf
        # The `dock` server comes first. The agent sets off once it has discovered the other two,
        # and charges by `work` if it has not discovered `dock` by then.
        self._servers = [
            ActionServer(
                node,
                _ACTIONS[name],
                name,
                partial(self._execute, _ACTIONS[name]),
                handle_accepted_callback=self._accept,
                cancel_callback=self._cancel,
            )
            for name in sorted(actions, key=lambda name: name != "dock")
        ]
        self._obstacles = node.create_publisher(GridCells, "obstacles", 1)
        node.create_subscription(Permit, "permit", self._hear_permit, 1)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._watch = node.create_timer(_WATCH_RANGE[1], self._check_permit, clock=steady)
        self._watch.cancel()

    def go_to(self, goal: GoTo.Goal) -> None:
        """Set off for `goal.pose`."""
        self.finish(False, "this robot cannot drive")

    def change_level(self, level: str, pose: PoseStamped) -> None:
        """A lift has brought the robot to `level`: store that, load its map, localise at `pose`.

        Call `finish` once the robot's pose is published in the new map's frame.
        """
        self.finish(False, "this robot cannot change its level")

    def work(self, goal: Work.Goal) -> None:
        """Begin `goal.step`. Charging needs no `finish`: it is halted when it is enough."""
        self.finish(False, "this robot cannot work")

    @abstractmethod
    def halt(self) -> None:
        """Stop moving, working or charging. A driver that does not define this cannot start."""

    def finish(self, succeeded: bool = True, reason: str = "") -> None:
        goal, self._goal = self._goal, None
        self._watch.cancel()
        if goal:
            if succeeded and _changes_level(goal[0].request):
                self.set_level(goal[0].request.level)
            goal[1].set_result((succeeded, reason))
            self.node.executor.wake()

    def set_level(self, level: str) -> None:
        """On a site with levels, call this at the start: whose map the robot's pose is in."""
        if self._level_topic is None:
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._level_topic = self.node.create_publisher(String, "level", latched)
        if level != self.level:
            self.level = level
            self._level_topic.publish(String(data=level))

    def report(self, remaining: float) -> None:
        """Optional feedback, in metres or seconds. Once given, it must keep coming."""
        if self._goal is None:
            return
        handle = self._goal[0]
        if isinstance(handle.request, GoTo.Goal):
            feedback = GoTo.Feedback(distance_remaining=remaining, follows_path=self.follows_path)
            handle.publish_feedback(feedback)
        else:
            handle.publish_feedback(Work.Feedback(seconds_remaining=remaining))

    def report_obstacles(self, points: Iterable[tuple[float, float]]) -> None:
        """Optional: all occupied points that the robot sees now, in the map's frame.

        Call it about once a second, and with no points if the floor is clear.
        """
        self._obstacles.publish(cells_to_ros([Point(x, y) for x, y in points]))

    def interrupt(self, reason: str) -> None:
        """Halt, and fail the goal under way, if there is one."""
        if self._goal:
            self.halt()
            self.finish(False, reason)

    def _accept(self, handle: Any) -> None:
        rolls_on = self._goal is not None and self._on_path(self._goal[0]) and self._on_path(handle)
        if rolls_on:
            self.finish(False, _REPLACED)
        else:
            self.interrupt(_REPLACED)
        ending = self._endings[bytes(handle.goal_id.uuid)] = Future(executor=self.node.executor)
        self._goal, goal = (handle, ending), handle.request
        self._permitted_until = time.monotonic() + goal.permit if goal.permit > 0 else math.inf
        self._set_watch()
        handle.execute()
        try:
            self._begin(goal)
        except Exception as error:  # The agent should hear why, and the next goal be served.
            self.interrupt(f"the driver failed: {error!r}")
        if rolls_on and self._goal is None:
            # The new goal ended at once, and nothing watches over the old path any more.
            self.halt()

    def _begin(self, goal: Any) -> None:
        if not isinstance(goal, GoTo.Goal):
            self.work(goal)
        elif _changes_level(goal):
            self.set_level("")
            self.change_level(goal.level, goal.pose)
        elif self.level is None or goal.level in ("", self.level):
            self.go_to(goal)
        else:
            on = self.level or "no known level"
            self.finish(False, f"the robot is on {on}, and its path is on {goal.level}")

    def _on_path(self, handle: Any) -> bool:
        goal = handle.request
        return self.follows_path and isinstance(goal, GoTo.Goal) and bool(goal.path.poses)

    async def _execute(self, action: Any, handle: Any) -> Any:
        succeeded, reason = await self._endings[bytes(handle.goal_id.uuid)]
        del self._endings[bytes(handle.goal_id.uuid)]
        if succeeded:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        if action is GoTo:
            return GoTo.Result(reason=reason, follows_path=self.follows_path)
        return action.Result(reason=reason)

    def _cancel(self, handle: Any) -> Any:
        if self._goal and self._goal[0] is handle:
            self.interrupt("cancelled")
        return CancelResponse.ACCEPT

    def _hear_permit(self, permit: Permit) -> None:
        if self._permitted_until < math.inf and math.isfinite(permit.seconds):
            before, self._permitted_until = self._permitted_until, time.monotonic() + permit.seconds
            if self._goal and self._permitted_until < before:
                self._set_watch()

    def _check_permit(self) -> None:
        if time.monotonic() > self._permitted_until:
            self.interrupt("the agent's permit ran out")
        else:
            self._set_watch()

    def _set_watch(self) -> None:
        shortest, longest = _WATCH_RANGE
        seconds = min(max(self._permitted_until - time.monotonic(), shortest), longest)
        self._watch.timer_period_ns = int(seconds * 1e9)
        self._watch.reset()
