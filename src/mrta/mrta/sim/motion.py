"""Kinematic motion, for this simulator and for the one on ROS 2."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import chain, count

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
        near = site.roads(robot.radius).spots(point, spacing(robot.radius))
        clearance = scenario.traffic.clearance if scenario.traffic else 0.0
        spots = chain(
            ((spot, robot.radius) for spot in (point, *named, *near)),
            ((spot, robot.radius + clearance) for spot in _farther(scenario, point, robot.radius)),
        )
        for spot, reach in spots:
            if all(math.dist(spot, other) >= radius + reach for other, radius in taken):
                placed[robot.name] = spot
                break
        taken.append((placed[robot.name], robot.radius))
    return placed


def _farther(scenario: Scenario, point: Point, radius: float) -> Iterator[Point]:
    """Under traffic control, spots for robots that find no room close by, nearest first."""
    if not (scenario.traffic and scenario.controlled):
        return
    if roadmap := scenario.site.roadmap(radius, scenario.traffic.clearance):
        yield from roadmap.nearest_first(point)
        return
    for ring in count(1):
        for i in range(-ring, ring):
            for x, y in ((i, -ring), (ring, i), (-i, ring), (-ring, -i)):
                yield Point(point.x + x * spacing(radius), point.y + y * spacing(radius))
