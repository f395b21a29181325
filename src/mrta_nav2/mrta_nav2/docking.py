"""Charging through Nav2's docking server, which Jazzy and later have."""

from typing import Any

from mrta_msgs.action import GoTo, Work
from nav2_msgs.action import DockRobot, UndockRobot

from mrta_nav2.driver import Nav2Driver
from mrta_nav2.navigator import Navigator
from mrta_nav2.reasons import Ending

# Seconds on the robot's clock.
_UNDOCKING_TIME = 30.0
# How the server ends an undocking if it knows of no dock, or not which of several types. It does
# so too for a robot that was switched on in a dock, which then leaves by a straight move.
_NOT_DOCKED = (0, 902)


def add_docking(navigator: Navigator) -> None:
    navigator.add_action(DockRobot, "dock_robot")
    navigator.add_action(UndockRobot, "undock_robot", silent_for=_UNDOCKING_TIME)


class DockingDriver(Nav2Driver):
    """Also serves `dock`. The robot stays docked until it has somewhere to go."""

    actions = ("go_to", "dock")

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        # A robot may be switched on in its dock.
        self._may_be_docked = True
        # The goal that waits for the undocking under way.
        self._next: GoTo.Goal | None = None

    def work(self, goal: Work.Goal) -> None:
        # The robot stands at the staging pose, and holds only the floor from there to the dock.
        request = DockRobot.Goal(dock_id=goal.kind, navigate_to_staging_pose=False)
        self._may_be_docked = True
        self._navigator.begin(request, lambda _: None, self._docked)

    def go_to(self, goal: GoTo.Goal) -> None:
        if not (self._may_be_docked or goal.undock):
            super().go_to(goal)
            return
        under_way, self._next = self._next is not None, goal
        if not under_way:
            request = UndockRobot.Goal(max_undocking_time=_UNDOCKING_TIME)
            self._navigator.begin(request, lambda _: None, self._undocked)

    def halt(self) -> None:
        self._next = None
        super().halt()

    def _docked(self, ending: Ending) -> None:
        """Once docked, the goal stays open for as long as the robot is to charge."""
        if ending.reason:
            self.finish(False, f"docking failed: {ending.reason}")
        else:
            self.report(0.0)

    def _undocked(self, ending: Ending) -> None:
        goal, self._next = self._next, None
        if ending.reason and ending.code not in _NOT_DOCKED:
            self.finish(False, f"undocking failed: {ending.reason}")
        else:
            self._may_be_docked = False
            super().go_to(goal)
