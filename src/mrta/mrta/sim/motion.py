"""Kinematic motion, for this simulator and for the one on ROS 2."""

import math
from collections import deque

from mrta.market.consumer.spots import spacing
from mrta.model import Point
from mrta.world.scenario import Scenario


class Rover:
    """Follows a path at constant speed, and turns in no time."""

    def __init__(self, position: Point, speed: float) -> None:
        self.position = position
        self.heading = 0.0
        self.odometer = 0.0
        self.speed = speed
        self.path: deque[Point] = deque()

    @property
    def remaining(self) -> float:
        return sum(map(math.dist, (self.position, *self.path), self.path))

    def advance(self, seconds: float) -> float:
        """Move on, and return the metres driven."""
        reach = left = seconds * self.speed
        while self.path:
            (x, y), corner = self.position, self.path[0]
            leg = math.dist(self.position, corner)
            if leg > 1e-9:
                self.heading = math.atan2(corner.y - y, corner.x - x)
            if leg > left + 1e-9:
                share = left / leg
                self.position = Point(x + (corner.x - x) * share, y + (corner.y - y) * share)
                left = 0.0
                break
            self.position, left = self.path.popleft(), max(left - leg, 0.0)
        self.odometer += reach - left
        return reach - left


def start_positions(scenario: Scenario) -> dict[str, Point]:
    """Where each robot starts: at its `start`, or beside it if an earlier robot stands there."""
    site, placed = scenario.site, dict[str, Point]()
    taken: list[tuple[Point, float]] = []
    for robot in scenario.robots:
        point = placed[robot.name] = site.locate(robot.start)
        if not robot.radius:
            continue
        named = site.places[robot.start].spots if isinstance(robot.start, str) else ()
        for spot in (point, *named, *site.roads(robot.radius).spots(point, spacing(robot.radius))):
            if all(math.dist(spot, other) >= radius + robot.radius for other, radius in taken):
                placed[robot.name] = spot
                break
        taken.append((placed[robot.name], robot.radius))
    return placed
