"""The graph that traffic control plans on, for robots of one radius."""

import math
from collections.abc import Iterable
from copy import copy
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from mrta.model import Point
from mrta.site.maps.floorplan import Floorplan
from mrta.site.maps.grid import OccupancyGrid
from mrta.site.roadmap.costmap import ROOMY, STANDABLE, Costmap, box_costmap, floor_costmap
from mrta.site.roadmap.lattice import in_passages, lattice, weigh_lines
from mrta.site.rules import SpeedMap
from mrta.site.travel.corner_graph import Floats, Ints, Mask

# The distance between nodes, as a share of the spacing between two robots.
_PITCH = 0.4
# On a large floor or plane, nodes are set farther apart so that there are at most this many.
_MOST_NODES = 12_000
_MOST_ON_A_PLANE = 4_000
# A point is linked to at most this many nodes.
_MOST_LINKS = 24
# Two points within this many metres are the same point.
SAME = 1e-6


class RoadmapAccess(NamedTuple):
    """How a point joins a roadmap: by the `via` points, and from the last of them to the nodes."""

    via: tuple[Point, ...]
    nodes: Ints
    # Weighted metres to and from each node; infinite against a one-way lane.
    outward: Floats
    inward: Floats


class Roadmap:
    """The nodes and edges that robots of one radius may use. It never changes once built.

    Edge i joins the nodes `ends[i, 0]` and `ends[i, 1]`. `forward[i]` and `backward[i]` are its
    length times its weight, or infinity against a one-way lane. `access` joins any other point to
    it.
    """

    # Whether robots may leave the edges, to cut corners.
    free = True
    # The speed limits that are in its weights.
    speeds: SpeedMap | None = None

    def __init__(
        self,
        costmap: Costmap,
        points: Floats,
        ends: Ints,
        weights: Floats,
        pitch: float,
        spacing: float = 0.0,
    ) -> None:
        self.costmap, self.points, self.ends, self.pitch = costmap, points, ends, pitch
        # Metres between the centres of two such robots. Lanes do not depend on it.
        self.spacing = spacing
        self.forward: Floats = weights * np.hypot(*(points[ends[:, 1]] - points[ends[:, 0]]).T)
        self.backward = self.forward
        self.access = lru_cache(4096)(self._access)

    def slowed(self, speeds: SpeedMap) -> "Roadmap":
        """A copy whose weights also count the time that the speed limits take."""
        twin, slowness = copy(self), speeds.along(*self.points[self.ends.T]).mean(axis=1)
        twin.forward, twin.backward = self.forward * slowness, self.backward * slowness
        twin.speeds, twin.access = speeds, lru_cache(4096)(twin._access)
        return twin

    @cached_property
    def regions(self) -> Ints:
        """Each node's region, within which robots can drive from anywhere to anywhere."""
        return np.asarray(connected_components(self.matrix(), connection="strong")[1], np.int64)

    @cached_property
    def in_the_way(self) -> Mask:
        """The nodes at which a standing robot would close a passage."""
        return in_passages(self.costmap, self.points, self.spacing)

    @cached_property
    def flat_costmap(self) -> Costmap:
        """The costmap without its penalty for driving close to walls."""
        levels = self.costmap.levels
        return self.costmap._replace(levels=np.where(levels >= STANDABLE, np.uint8(ROOMY), levels))

    def matrix(self) -> coo_matrix:
        costs = np.concatenate([self.forward, self.backward])
        pairs = np.vstack([self.ends, self.ends[:, ::-1]])[costs < math.inf]
        size = len(self.points)
        return coo_matrix((costs[costs < math.inf], tuple(pairs.T)), shape=(size, size))

    def junctions(self, spacing: float) -> Mask:
        """The nodes at which a robot is in the way on another lane than its own."""
        return np.zeros(len(self.points), bool)

    def laps(self, goals: Iterable[Point]) -> Floats:
        """By node, the metres that one-way lanes add to the way to the nearest of the goals."""
        laps = np.zeros(len(self.points))
        if self.free or not (ends := [node for at in goals for node in self.access(at).nodes]):
            return laps
        backward = self.matrix().T.tocsr()
        lawful, direct = (dijkstra(backward, one, ends, min_only=True) for one in (True, False))
        return np.asarray(np.subtract(lawful, direct, out=laps, where=lawful < math.inf))

    def nearest_first(self, point: Point) -> list[Point]:
        """All nodes that lanes or the floor connect with a point."""
        if not len(nodes := self.access(point).nodes):
            return []
        metres = dijkstra(self.matrix().tocsr(), directed=False, indices=nodes[0])
        order = np.argsort(metres, kind="stable")[: np.isfinite(metres).sum()]
        return list(map(Point._make, self.points[order].tolist()))

    def resting_spots(self, region: int, spacing: float, enough: int) -> list[Point]:
        """Up to `enough` spots on which robots can stand together and close no passage."""
        left = self.points[(self.regions == region) & ~self.in_the_way]
        spots: list[Point] = []
        while len(left) and len(spots) < enough:
            spots.append(Point(*left[0].tolist()))
            left = left[np.hypot(*(left - left[0]).T) >= spacing - SAME]
        return spots

    def _access(self, point: Point) -> RoadmapAccess:
        gaps = np.hypot(self.points[:, 0] - point.x, self.points[:, 1] - point.y)
        near = np.flatnonzero(gaps < 2.5 * self.pitch + self.spacing / 2)
        near = near[np.argsort(gaps[near], kind="stable")]
        starts = np.tile(np.array(point, float), (len(near), 1))
        costs = gaps[near] * weigh_lines(*self.costmap, starts, self.points[near]).clip(max=1e9)
        seen = np.flatnonzero(costs < 1e8 * gaps[near] + SAME)[:_MOST_LINKS]
        if self.speeds:
            costs *= self.speeds.along(starts, self.points[near]).mean(axis=1)
        return RoadmapAccess((), near[seen], costs[seen], costs[seen])


def wall_margin(clearance: float) -> float:
    """Metres beyond a robot's radius that a route keeps from walls, where there is room."""
    return max(2 * clearance / 3, 0.1)


@lru_cache(8)
def floor_roadmap(
    floor: Floorplan | OccupancyGrid, radius: float, clearance: float, tight: bool
) -> Roadmap:
    costmap, spacing = floor_costmap(floor, radius, wall_margin(clearance)), 2 * radius + clearance
    cells = np.count_nonzero(costmap.levels >= STANDABLE)
    tile = max(round(_PITCH * spacing / costmap.resolution), 1)
    tile = max(tile, math.ceil(math.sqrt(cells / _MOST_NODES)))
    return Roadmap(costmap, *lattice(costmap, tile, tight), tile * costmap.resolution, spacing)


def plane_roadmap(points: Iterable[Point], spacing: float, robots: int) -> Roadmap:
    """A lattice around the points, with room beyond them for all the robots to stand aside."""
    xs, ys = zip(*points, strict=True)
    border = spacing * (2 + math.sqrt(robots))
    width, height = max(xs) - min(xs) + 2 * border, max(ys) - min(ys) + 2 * border
    pitch = max(0.55 * spacing, math.sqrt(width * height / _MOST_ON_A_PLANE))
    pitch = max(pitch, max(width, height) / _MOST_ON_A_PLANE * 4)
    border = max(border, 2 * pitch)
    low, high = Point(min(xs) - border, min(ys) - border), Point(max(xs) + border, max(ys) + border)
    graph = lattice(box_costmap(low, high, pitch), 1)
    return Roadmap(floor_costmap(None, 0.0, 0.0), *graph, pitch, spacing)
