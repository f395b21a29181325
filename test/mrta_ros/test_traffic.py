"""Traffic control between real processes."""

import json
import math
from collections import defaultdict
from functools import partial

import pytest
from nav_msgs.msg import Odometry

import layouts
from fleets import mrta
from maps import write_map
from mrta.model import Task
from mrta.traffic.contacts import find_contacts
from mrta_ros.transport.conversions import time_from_ros


def corridor(folder):
    """Only `a` can work at the east end, and only `b` at the west end."""
    ends = {"west": {"x": 1.5, "y": 1.5}, "east": {"x": 15.5, "y": 1.5, "yaw": 1.5}}
    return {
        "map": str(write_map(folder, layouts.CORRIDOR)),
        "places": {name: {**at, "exact": True} for name, at in ends.items()},
        "robots": [
            {"name": "a", "start": "west", "speed": 0.5, "devices": ["laser"]},
            {"name": "b", "start": "east", "speed": 0.5, "devices": ["gripper"]},
        ],
    }


EAST = Task("east", "visit", "east", devices=("laser",))
WEST = Task("west", "visit", "west", devices=("gripper",))


def odometry(node):
    tracks = defaultdict(list)

    def note(name, odom):
        at, facing = odom.pose.pose.position, odom.pose.pose.orientation
        yaw = 2 * math.atan2(facing.z, facing.w)
        tracks[name].append((time_from_ros(odom.header.stamp), at.x, at.y, yaw))

    for name in "ab":
        node.create_subscription(Odometry, f"/{name}/odom", partial(note, name), 1000)
    return tracks


def test_two_robots_swap_ends_of_a_corridor_through_a_crash_of_the_station(lab):
    with lab.node("/", odometry) as tracks:
        up = lab.up(corridor(lab.folder), "--speed", 5, "--state", lab.folder / "state")
        lab.client.submit([EAST, WEST])
        lab.until(lambda: tracks["a"] and tracks["a"][-1][1] > 3)
        up.process("station").kill()
        lab.completed("east", "west")
        lab.until(lambda: tracks["a"][-1][1:] == pytest.approx((15.5, 1.5, 1.5)))
    assert max(y for track in tracks.values() for _, _, y, _ in track) > 2.2, "one took the bay"
    assert find_contacts(tracks, {"a": 0.3, "b": 0.3}) == []


def test_status_and_explain_name_the_robot_that_is_waited_for(lab):
    lab.up(corridor(lab.folder), "--only", "station", "--only", "a", ready=1)
    lab.client.submit([EAST])
    lab.until(lambda: lab.robot("a").waits_for == "b")
    assert "a waits for b: b is in the way" in mrta("explain", "east").stdout
    held = json.loads(mrta("status", "--json").stdout)["robots"][0]
    assert (held["waits_for"], held["distance"]) == ("b", 0)
    assert held["waited"] > 0
