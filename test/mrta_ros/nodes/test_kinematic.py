"""The kinematic simulator's side of GoTo, on a clock that moves only when the test says so."""

import json
from types import SimpleNamespace

import pytest
from action_msgs.msg import GoalStatus
from mrta_msgs.action import GoTo
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient

from fleets import until
from mrta.model import Point
from mrta_ros.nodes import kinematic
from mrta_ros.nodes.processes import Fleet
from mrta_ros.nodes.runtime import Runtime
from mrta_ros.transport.conversions import path_to_ros, pose_to_ros, time_from_ros
from towers import runner, tower_keys

ONE_ROBOT = {"robots": [{"name": "a", "start": [0, 0], "speed": 1}]}


class Rig:
    def __init__(self, folder, monkeypatch, keys):
        self.seconds = 0.0
        clock = SimpleNamespace(monotonic=lambda: self.seconds, time=lambda: 0.0)
        monkeypatch.setattr(kinematic, "time", clock)
        scenario = folder / "scenario.json"
        scenario.write_text(json.dumps(keys))
        self._fleet = Fleet(str(scenario), folder, sim_time=False)
        self._start()

    def _start(self):
        self.runtime = Runtime()
        self.simulator = kinematic.Simulator(self.runtime, self._fleet)
        node, self.track = self.runtime.node("probe", "/a"), []
        node.create_subscription(Odometry, "odom", self._hear, 100)
        self._client = ActionClient(node, GoTo, "go_to")
        self.spin(self._client.server_is_ready)
        self.spin(lambda: self.step(1) or self.track)
        self._began = self.seconds

    def crash_and_restart(self):
        self.stop()
        self._start()

    def stop(self):
        """The simulator itself is not told."""
        self.runtime.executor.shutdown()
        self.runtime.close()

    def spin(self, condition):
        return until(lambda: self.runtime.executor.spin_once(timeout_sec=0) or condition())

    def step(self, seconds):
        self.seconds += seconds
        self.simulator.step()

    def follow(self, *corners):
        path = path_to_ros([Point(*corner) for corner in corners])
        return self.send(GoTo.Goal(pose=path.poses[-1], path=path))

    def send(self, goal):
        return self.spin(self._client.send_goal_async(goal).result).get_result_async()

    def finish(self, result):
        """How the goal ended, and the seconds and places of the robot's way until it stands."""
        self.step(100)
        self.step(100)
        self.spin(lambda: result.done() and self.track[-1][0] >= self.seconds)
        way = [(round(at - self._began, 6), x, y) for at, x, y in self.track[:-1]]
        return result.result().status, [sample for sample in dict.fromkeys(way) if sample[0] > 0]

    def _hear(self, odom):
        at = odom.pose.pose.position
        self.track.append((time_from_ros(odom.header.stamp), round(at.x, 6), round(at.y, 6)))


@pytest.fixture
def rig(lab, ros, monkeypatch, request):
    made = Rig(lab.folder, monkeypatch, getattr(request, "param", ONE_ROBOT))
    yield made
    made.stop()


def test_a_longer_path_takes_the_place_of_the_one_under_way(rig):
    rig.follow((0, 0), (2, 0), (2, 2))
    rig.step(1)
    status, way = rig.finish(rig.follow((0, 0), (2, 0), (2, 4)))
    assert status == GoalStatus.STATUS_SUCCEEDED
    assert way == [(1, 1, 0), (2, 2, 0), (6, 2, 4)]


def test_the_end_of_the_old_path_is_no_arrival_for_the_new_one(rig):
    rig.follow((0, 0), (2, 0))
    rig.seconds += 3
    status, way = rig.finish(rig.follow((0, 0), (4, 0)))
    assert (status, way[-1]) == (GoalStatus.STATUS_SUCCEEDED, (5, 4, 0))


def test_odometry_tells_when_a_robot_sets_off(rig):
    rig.seconds += 0.5
    assert rig.finish(rig.follow((0, 0), (2, 0)))[1] == [(0.5, 0, 0), (2.5, 2, 0)]


@pytest.mark.parametrize("rig", [tower_keys([runner("a", [9, 5.5])])], indirect=True)
def test_the_jump_to_another_level_takes_no_time_so_that_it_is_no_drive(rig):
    rig.seconds += 0.5
    change = rig.send(GoTo.Goal(pose=pose_to_ros(Point(-3.0, -0.5), 0.0), level="labs"))
    assert rig.finish(change)[1][:2] == [(0.5, 9, 5.5), (0.5, -3, -0.5)]


def test_a_goal_between_two_steps_begins_where_the_robot_is_by_then(rig):
    rig.follow((0, 0), (2, 0))
    rig.step(1)
    rig.seconds += 0.05
    way = rig.finish(rig.follow((0, 0), (4, 0)))[1]
    assert way == [(1, 1, 0), (1.05, 1.05, 0), (4, 4, 0)]


@pytest.mark.parametrize("told_by", ["a step", "a new goal"])
def test_after_a_crash_a_robot_is_where_its_odometry_last_put_it(rig, told_by):
    # Any farther back is floor that traffic control may have given to another robot.
    rig.follow((0, 0), (4, 0))
    rig.step(1)
    if told_by == "a step":
        rig.step(0.05)
    else:
        rig.seconds += 0.05
        rig.follow((0, 0), (6, 0))
    rig.spin(lambda: rig.track[-1][1:] == (1.05, 0))
    rig.crash_and_restart()
    assert rig.track[-1][1:] == (1.05, 0)
