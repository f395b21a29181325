"""Which goals a docking robot sends to Nav2, and what it makes of their ends."""

import importlib
import sys
from types import SimpleNamespace
from unittest import mock

import pytest
from mrta_msgs.action import GoTo, Work

from mrta.model import Point
from mrta_nav2.reasons import Ending
from mrta_ros.transport.conversions import pose_to_ros

ACTIONS = ("DockRobot", "UndockRobot", "FollowPath", "NavigateToPose", "Spin", "DriveOnHeading")
SUCCESS = Ending("")


class Robot:
    """The driver, with a record of goals in place of Nav2."""

    def __init__(self, docking):
        self._navigator = mock.Mock()
        driver = importlib.import_module("mrta_nav2.driver")
        settings = driver.Settings("map", "FollowPath", "", blocked_timeout=15)
        fix = driver.Fix(Point(0, 0), yaw=0, time=0)
        with mock.patch("mrta_ros.driver.ActionServer") as server:
            self.driver = docking.DockingDriver(mock.Mock(), self._navigator, settings, lambda: fix)
        self.served = [call.args[2] for call in server.call_args_list]
        self.finish = self.driver.finish = mock.Mock()
        self.report = self.driver.report = mock.Mock()

    @property
    def goals(self):
        return [call.args[0] for call in self._navigator.begin.call_args_list]

    @property
    def actions(self):
        return [type(goal).__name__ for goal in self.goals]

    def drive(self, x, **fields):
        self.driver.go_to(GoTo.Goal(pose=pose_to_ros(Point(x, 0.0), 0.0), **fields))

    def end(self, ending):
        self._navigator.begin.call_args.args[2](ending)


@pytest.fixture
def robot():
    actions = {name: SimpleNamespace(Goal=type(name, (SimpleNamespace,), {})) for name in ACTIONS}
    actions["DriveOnHeading"].Goal.target = SimpleNamespace()
    nav2 = {
        "nav2_msgs.action": SimpleNamespace(**actions),
        "mrta_nav2.navigator": SimpleNamespace(Navigator=object),
    }
    importlib.import_module("mrta_ros.driver")
    importlib.import_module("mrta_nav2.paths")
    with mock.patch.dict(sys.modules, nav2):
        return Robot(importlib.import_module("mrta_nav2.docking"))


def test_dock_is_served_before_the_action_that_the_agent_waits_for(robot):
    assert robot.served == ["dock", "go_to"]


def test_a_docked_robot_charges_until_it_is_halted_and_undocks_before_one_drive(robot):
    robot.driver.work(Work.Goal(step="charge", kind="007"))
    assert vars(robot.goals[0]) == {"dock_id": "007", "navigate_to_staging_pose": False}
    robot.report.assert_not_called()
    robot.end(SUCCESS)
    robot.report.assert_called_once_with(0.0)
    robot.finish.assert_not_called()
    robot.driver.halt()

    robot.drive(1.0)
    robot.drive(2.0)
    robot.end(SUCCESS)
    assert robot.goals[-1].pose.pose.position.x == 2.0
    robot.drive(3.0)
    assert robot.actions == ["DockRobot", "UndockRobot", "NavigateToPose", "NavigateToPose"]


def test_a_failed_docking_ends_the_charge_with_its_reason(robot):
    robot.driver.work(Work.Goal(step="charge", kind="007"))
    robot.end(Ending("no such dock", code=901))
    robot.finish.assert_called_once_with(False, "docking failed: no such dock")


@pytest.mark.parametrize("code", [0, 902])
def test_a_robot_that_turns_out_to_be_on_no_dock_drives_off(robot, code):
    robot.drive(1.0)
    robot.end(Ending("Nav2 gave up", code=code))
    assert robot.actions == ["UndockRobot", "NavigateToPose"]


@pytest.mark.parametrize("code", [0, 902])
def test_a_robot_in_a_dock_that_the_server_does_not_know_of_backs_straight_out(robot, code):
    """The server says 0 after a start in the dock, and 902 if it also has several plugins."""
    robot.drive(-0.7, undock=True)
    robot.end(Ending("Nav2 gave up", code=code))
    assert robot.actions == ["UndockRobot", "DriveOnHeading"]
    assert (robot.goals[-1].target.x, robot.goals[-1].speed) == (-0.7, -0.1)
    robot.end(SUCCESS)
    robot.finish.assert_called_once_with(True, "")


def test_an_undocking_that_failed_or_was_halted_is_begun_again(robot):
    robot.drive(1.0)
    robot.end(Ending("stuck", code=905))
    robot.finish.assert_called_once_with(False, "undocking failed: stuck")
    robot.drive(1.0)
    robot.driver.halt()
    robot.drive(1.0)
    assert robot.actions == ["UndockRobot"] * 3
