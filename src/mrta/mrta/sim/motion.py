"""Kinematic motion, for this simulator and for the one on ROS 2."""

import math
from collections import deque

from mrta.model import Point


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
