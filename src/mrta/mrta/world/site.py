"""A floor with named places."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from mrta.model import Place, Point


class Roads(Protocol):
    """Travel for robots of one radius. Distances are symmetric, and infinite without a route."""

    def distance(self, start: Point, goal: Point) -> float: ...

    def matrix(self, starts: Sequence[Point], goals: Sequence[Point]) -> NDArray[np.float64]: ...

    def path(self, start: Point, goal: Point) -> list[Point]:
        """The corners from `start` to `goal`, as long as `distance` says; empty without a route."""

    def obstacle(self, point: Point) -> str | None:
        """Why a robot cannot stand here, such as "in a wall" or "off the map"."""

    def spots(self, point: Point, spacing: float) -> Sequence[Point]:
        """Standing places `spacing` apart, nearest first, beginning with `point` itself."""

    def farthest(self, point: Point) -> float:
        """No trip to `point` from anywhere that a robot can be is longer."""


class Site:
    places: Mapping[str, Place]

    def roads(self, radius: float) -> Roads:
        raise NotImplementedError

    def locate(self, where: str | Point) -> Point:
        return self.places[where].point if isinstance(where, str) else where
