"""Nav2's commander, with an end to every wait.

BasicNavigator's own goToPose, cancelTask and waitUntilNav2Active spin without a time-out, so this
subclass drives the commander's action client with callbacks.
"""

import math
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateToPose
from nav2_simple_commander.robot_navigator import BasicNavigator
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_action_status_default

from mrta.model.checks import check_number
from mrta_nav2.reasons import failure

_PROBES_PER_TIMEOUT = 10
# Our goals' ids begin with this, so that those of an earlier, killed process can be known.
_OURS = b"mrta"
_LIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)


@dataclass(eq=False)
class _Trip:
    pose: PoseStamped
    # Called with the metres left, and once with why the trip failed, or nothing.
    progress: Callable[[float], None]
    ended: Callable[[str], None]
    cancel: CancelGoal.Request = field(default_factory=CancelGoal.Request)
    # When Nav2 was sent the goal or last spoke of it, on the steady clock and the robot's.
    heard: tuple[float, float] | None = None
    accepted: bool = False


class Navigator(BasicNavigator):
    def __init__(self) -> None:
        super().__init__(node_name="nav2_commander")
        self._timeout = self._read_timeout()
        self._shed_unused()
        self._state = self.create_client(GetState, "bt_navigator/get_state")
        # Cancelling by id needs no goal handle, so it works even if the acceptance was lost.
        self._cancel = self.create_client(CancelGoal, "navigate_to_pose/_action/cancel_goal")
        topic, qos = "navigate_to_pose/_action/status", qos_profile_action_status_default
        self.create_subscription(GoalStatusArray, topic, self._hear_goals, qos)
        self._live: list[Any] = []
        self._probes: list[Any] = []
        self._probe_at = self._active_until = -math.inf
        self._robot_time = 0.0
        self._trip: _Trip | None = None
        self._stopping: tuple[_Trip, float] | None = None

    @property
    def active(self) -> bool:
        return time.monotonic() < self._active_until

    @property
    def silence(self) -> float:
        """Steady seconds since Nav2 spoke of the goal under way."""
        return time.monotonic() - self._trip.heard[0] if self._trip and self._trip.heard else 0.0

    def begin(
        self, pose: PoseStamped, progress: Callable[[float], None], ended: Callable[[str], None]
    ) -> None:
        self.stop()
        self._trip = _Trip(pose, progress, ended)

    def stop(self) -> None:
        trip, self._trip = self._trip, None
        if trip and trip.heard:
            self._cancel.call_async(trip.cancel)
            self._stopping = trip, time.monotonic() + self._timeout / 2

    def poll(self, robot_time: float) -> None:
        """`robot_time` stands still while a simulation is paused, and Nav2 may then be silent."""
        now, trip = time.monotonic(), self._trip
        self._robot_time = robot_time
        if now >= self._probe_at:
            self._probe_at = now + self._timeout / _PROBES_PER_TIMEOUT
            self._probe()
            self._cancel_strays()
        if trip is None:
            return
        if not self.active:
            self._give_up("Nav2 is not active")
        elif trip.heard is None:
            # Nav2 would drop a new goal along with the one that it is still cancelling.
            if self._stopping is None or now > self._stopping[1]:
                self._send(trip)
        elif now > trip.heard[0] + self._timeout:
            if not trip.accepted:
                self._give_up(f"Nav2 did not answer in {self._timeout:g} s")
            elif robot_time > trip.heard[1] + self._timeout:
                self._give_up(f"Nav2 was silent for {self._timeout:g} s")

    def _shed_unused(self) -> None:
        """The commander's dozens of other clients and services slow every turn of the executor."""
        for client in list(self.waitables):
            if isinstance(client, ActionClient) and client is not self.nav_to_pose_client:
                client.destroy()
        for client in list(self.clients):
            self.destroy_client(client)
        for service in list(self.services):
            self.destroy_service(service)
        for subscription in list(self.subscriptions):
            self.destroy_subscription(subscription)

    def _read_timeout(self) -> float:
        either_number = ParameterDescriptor(dynamic_typing=True)
        timeout = float(self.declare_parameter("timeout", 10.0, either_number).value)
        check_number("the parameter timeout", timeout, above=True)
        return timeout

    def _probe(self) -> None:
        if len(self._probes) >= _PROBES_PER_TIMEOUT:
            self._state.remove_pending_request(self._probes.pop(0))
        if self._state.service_is_ready():
            self._probes.append(self._state.call_async(GetState.Request()))
            self._probes[-1].add_done_callback(self._hear_state)

    def _hear_state(self, future: Any) -> None:
        active = future.result().current_state.id == State.PRIMARY_STATE_ACTIVE
        # This searches the whole ROS graph, so it is asked no more often than the state.
        active = active and self.nav_to_pose_client.server_is_ready()
        self._active_until = time.monotonic() + self._timeout if active else -math.inf

    def _hear_goals(self, goals: GoalStatusArray) -> None:
        self._live = [goal.goal_info.goal_id for goal in goals.status_list if goal.status in _LIVE]

    def _cancel_strays(self) -> None:
        """Goals accepted too late, whose cancelling was lost, or left by an earlier process."""
        current = self._trip and bytes(self._trip.cancel.goal_info.goal_id.uuid)
        for goal_id in self._live if self.active else ():
            if bytes(goal_id.uuid).startswith(_OURS) and bytes(goal_id.uuid) != current:
                self._cancel.call_async(CancelGoal.Request(goal_info=GoalInfo(goal_id=goal_id)))

    def _send(self, trip: _Trip) -> None:
        goal_id = trip.cancel.goal_info.goal_id
        goal_id.uuid = list(_OURS + uuid.uuid4().bytes[len(_OURS) :])
        trip.heard = time.monotonic(), self._robot_time
        sending = self.nav_to_pose_client.send_goal_async(
            NavigateToPose.Goal(pose=trip.pose), partial(self._hear_feedback, trip), goal_id
        )
        sending.add_done_callback(partial(self._hear_acceptance, trip))

    def _hear_acceptance(self, trip: _Trip, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            self._end(trip, "Nav2 rejected the goal")
            return
        trip.accepted, trip.heard = True, (time.monotonic(), self._robot_time)
        handle.get_result_async().add_done_callback(partial(self._hear_result, trip))

    def _hear_feedback(self, trip: _Trip, message: Any) -> None:
        if trip is self._trip and trip.accepted:
            trip.heard = time.monotonic(), self._robot_time
            trip.progress(float(message.feedback.distance_remaining))

    def _hear_result(self, trip: _Trip, future: Any) -> None:
        self._end(trip, failure(future.result().status, future.result().result))

    def _end(self, trip: _Trip, reason: str) -> None:
        if self._stopping and self._stopping[0] is trip:
            self._stopping = None
        if trip is self._trip:
            self._trip = None
            trip.ended(reason)

    def _give_up(self, reason: str) -> None:
        trip = self._trip
        self.stop()
        if trip:
            trip.ended(reason)
