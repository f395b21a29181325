"""A floor with named places."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from mrta.model import Place, Point
from mrta.world.floorplan import Floorplan
from mrta.world.grid import OccupancyGrid
from mrta.world.roads import OpenRoads, Roads

__all__ = ["Roads", "Site"]

_POINTS_KEPT = 16_384


class Site:
    """Places on a floorplan, on a map or, without a `floor`, on an open plane.

    On the open plane, robots are taken to stay in the box around the places and `extent`.
    """

    def __init__(
        self,
        places: Mapping[str, Place] | Iterable[Place] = (),
        floor: Floorplan | OccupancyGrid | None = None,
        extent: Iterable[Point] = (),
    ) -> None:
        named = places.values() if isinstance(places, Mapping) else places
        self.places: Mapping[str, Place] = {place.name: place for place in named}
        self.floor = floor
        points = [p for place in self.places.values() for p in (place.point, *place.spots)]
        self._extent = tuple(extent)
        xs, ys = zip(*([*points, *self._extent] or [Point(0.0, 0.0)]), strict=True)
        self._box = Point(min(xs), min(ys)), Point(max(xs), max(ys))
        self._roads: dict[float, Roads] = {}
        self.chargers = [place for place in self.places.values() if place.charger]
        self._nearest = lru_cache(_POINTS_KEPT)(self._find_charger)

    def __reduce__(self) -> tuple[Any, ...]:
        return Site, (self.places, self.floor, self._extent)

    def roads(self, radius: float) -> Roads:
        if radius not in self._roads:
            self._roads[radius] = (
                OpenRoads(*self._box) if self.floor is None else _roads(self.floor, radius)
            )
        return self._roads[radius]

    def nearest_charger(self, point: Point, radius: float) -> tuple[float, Place | None]:
        """The metres to it, and the charger; infinite and None where none can be reached."""
        return self._nearest(point, radius)

    def _find_charger(self, point: Point, radius: float) -> tuple[float, Place | None]:
        roads, shortest, nearest = self.roads(radius), math.inf, None
        for charger in self.chargers:
            # No road is shorter than the straight line.
            if math.dist(point, charger.point) < shortest:
                metres = roads.distance(point, charger.point)
                if metres < shortest:
                    shortest, nearest = metres, charger
        return shortest, nearest

    def locate(self, where: str | Point) -> Point:
        return self.places[where].point if isinstance(where, str) else where

    def covering(self, points: Iterable[Point]) -> "Site":
        """This site, widened to hold `points` if it is an open plane."""
        if self.floor is not None:
            return self
        known = self._box if self.places or self._extent else ()
        return Site(self.places, None, dict.fromkeys([*known, *points]))


@lru_cache(4)
def _roads(floor: Floorplan | OccupancyGrid, radius: float) -> Roads:
    """Shared by all sites on one floor, such as the many runs of an experiment."""
    # Imported here so that reading a scenario does not wait for SciPy.
    from mrta.world.corner_roads import CornerRoads
    from mrta.world.grid_terrain import GridTerrain
    from mrta.world.plan_terrain import PlanTerrain

    if isinstance(floor, Floorplan):
        return CornerRoads(PlanTerrain(floor, radius))
    return CornerRoads(GridTerrain(floor, radius))
