import math
from itertools import pairwise
from types import SimpleNamespace

import pytest
from action_msgs.msg import GoalStatus

from mrta.model import Point
from mrta_nav2.paths import ahead, dense_path
from mrta_nav2.reasons import ending

BEND = [Point(0.0, 0.0), Point(2.0, 0.0), Point(2.0, 0.0), Point(2.0, 1.0)]


@pytest.mark.parametrize(
    ("robot", "left"),
    [
        ((-1, 0), BEND),
        ((0.5, 0.1), [(0.5, 0), *BEND[1:]]),
        ((2.1, 0.5), [(2, 0.5), (2, 1)]),
        ((2, 3), [(2, 1), (2, 1)]),
    ],
)
def test_a_path_is_trimmed_to_the_robot(robot, left):
    assert ahead(BEND, Point(*robot)) == left


def test_a_dense_path_keeps_its_corners_and_ends_in_the_last_heading():
    path = dense_path(BEND, math.pi, "site")
    points = [(each.pose.position.x, each.pose.position.y) for each in path.poses]
    assert set(BEND) <= set(points)
    assert all(0 < math.dist(a, b) < 0.051 for a, b in pairwise(points))
    assert path.poses[-1].pose.orientation.z == 1
    assert {part.header.frame_id for part in (path, *path.poses)} == {"site"}
    assert len(dense_path(BEND[1:3], 0.0, "site").poses) == 1


@pytest.mark.parametrize(
    ("fields", "again"),
    [
        ({"error_code": 104}, True),
        ({"error_code": 101}, False),
        ({"error_code": 0}, False),
        ({}, True),
    ],
    ids=["blocked", "no such controller", "another node's path took over", "Humble, with no codes"],
)
def test_only_what_may_clear_is_tried_again(fields, again):
    assert ending(GoalStatus.STATUS_ABORTED, SimpleNamespace(**fields)).may_clear == again
