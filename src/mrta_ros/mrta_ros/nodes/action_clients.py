"""The agent's clients for GoTo and Work. Nothing blocks, and every wait has an end."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from mrta_msgs.action import GoTo
from mrta_msgs.action import Work as WorkAction
from rclpy.action import ActionClient
from rclpy.node import Node

from mrta.model.levels import Levels, level_of
from mrta.protocol.effects import Drive, Now, Work
from mrta_ros.transport.conversions import path_to_ros, pose_to_ros

# An action may take this many times its estimate, plus these seconds of mission time.
_OVERRUN = 5.0
_GRACE = 300.0
# Mission seconds without feedback, from a server that gave some, before it counts as dead.
_FEEDBACK_GAP = 30.0


@dataclass(eq=False)
class _Call:
    number: int
    name: str
    sent: Now
    due: float
    handle: Any = None
    heard: Now | None = None
    remaining: float = math.inf
    replaced: bool = False

    @property
    def docked(self) -> bool:
        """Whether a `dock` server has said that the robot is in. It may then stay silent."""
        return self.name == "dock" and self.remaining == 0


class ActionClients:
    """Owns the one goal that the robot's driver has. Each goal ends once, or is replaced."""

    def __init__(
        self,
        node: Node,
        patience: float,
        levels: Levels,
        now: Callable[[], Now],
        finished: Callable[[int, bool, str], None],
    ) -> None:
        self._patience, self._levels = patience, levels
        self._now = now
        self._finished = finished
        self._clients = {
            "go_to": ActionClient(node, GoTo, "go_to"),
            "work": ActionClient(node, WorkAction, "work"),
        }
        self._call: _Call | None = None
        self._node = node
        # Whether the GoTo server has said that it keeps to a path.
        self.follows_path = False

    @property
    def remaining(self) -> float:
        """The metres or seconds left of the goal under way, by its server's last feedback."""
        return self._call.remaining if self._call else math.inf

    @property
    def docked(self) -> bool:
        """Whether a charge under way leaves the robot standing, as one on `work` always does."""
        return bool(self._call and (self._call.name == "work" or self._call.docked))

    def look_for_docking(self) -> None:
        self._clients["dock"] = ActionClient(self._node, WorkAction, "dock")

    def servers_ready(self) -> bool:
        return all(self._clients[name].server_is_ready() for name in ("go_to", "work"))

    def drive(self, drive: Drive, permit: float) -> None:
        point = self._levels.local(drive.goal)
        goal = GoTo.Goal(pose=pose_to_ros(point, drive.yaw), task=drive.task, permit=permit)
        # With a level and no path, a goal is a change of level.
        goal.level = level_of(point) if drive.path or drive.level else ""
        goal.turn, goal.devices = drive.turn, list(drive.devices)
        goal.speed_limit = float(drive.speed_limit)
        goal.goal_tolerance, goal.path_tolerance = drive.goal_tolerance, drive.path_tolerance
        goal.undock = drive.undock
        if drive.path:
            goal.path = path_to_ros([*map(self._levels.local, drive.path)])
            goal.path.poses[-1] = goal.pose
            if self.follows_path and self._call and self._call.name == "go_to":
                # The longer path replaces the goal without a cancel, so that the robot rolls on.
                self._call.replaced, self._call = True, None
        self._send(drive.number, "go_to", goal, drive.seconds)

    def work(self, work: Work, permit: float) -> None:
        """A robot without a docking server is asked to charge by `work`, like any other step."""
        if work.dock and self._clients["dock"].server_is_ready():
            docking = WorkAction.Goal(step=work.step, kind=work.dock, permit=permit)
            self._send(work.number, "dock", docking, math.inf)
            return
        goal = WorkAction.Goal(step=work.step, duration=float(work.seconds), permit=permit)
        goal.task, goal.kind, goal.devices = work.task, work.kind, list(work.devices)
        goal.params, goal.size = work.params, float(work.size if work.step != "work" else 0)
        self._send(work.number, "work", goal, math.inf if work.step == "charge" else work.seconds)

    def stop(self) -> None:
        call, self._call = self._call, None
        if call and call.handle:
            call.handle.cancel_goal_async()

    def check_time(self, now: Now) -> None:
        call = self._call
        # A sped-up clock must not outrun the messages themselves.
        if call is None or now.steady < call.sent.steady + self._patience:
            return
        heard = call.heard or now
        silent = now.steady - heard.steady, now.mission - heard.mission
        if call.handle is None:
            complaint = "did not answer"
        elif silent[0] > self._patience and silent[1] > _FEEDBACK_GAP and not call.docked:
            complaint = "fell silent"
        elif now.mission > call.due:
            complaint = "took far longer than expected"
        else:
            return
        self.stop()
        self._finished(call.number, False, f"the {call.name} server {complaint}")

    def _send(self, number: int, name: str, goal: Any, seconds: float) -> None:
        self.stop()
        now = self._now()
        call = self._call = _Call(number, name, now, now.mission + _OVERRUN * seconds + _GRACE)
        sending = self._clients[name].send_goal_async(goal, partial(self._hear_feedback, call))
        sending.add_done_callback(partial(self._hear_acceptance, call))

    def _hear_feedback(self, call: _Call, message: Any) -> None:
        call.heard, feedback = self._now(), message.feedback
        driving = call.name == "go_to"
        call.remaining = feedback.distance_remaining if driving else feedback.seconds_remaining
        if driving:
            self.follows_path = feedback.follows_path

    def _hear_acceptance(self, call: _Call, future: Any) -> None:
        handle = future.result()
        if handle.accepted:
            call.handle = handle
            handle.get_result_async().add_done_callback(partial(self._hear_result, call))
            if call is not self._call and not call.replaced:
                handle.cancel_goal_async()
        elif call is self._call:
            self._call = None
            self._finished(call.number, False, f"the {call.name} server rejected the goal")

    def _hear_result(self, call: _Call, future: Any) -> None:
        if call is self._call:
            self._call, answer = None, future.result()
            succeeded = answer.status == GoalStatus.STATUS_SUCCEEDED
            if succeeded and call.name == "go_to":
                self.follows_path = answer.result.follows_path
            ending = "cancelled" if answer.status == GoalStatus.STATUS_CANCELED else "aborted"
            reason = answer.result.reason[:500] or f"the {call.name} goal was {ending}"
            self._finished(call.number, succeeded, "" if succeeded else reason)
