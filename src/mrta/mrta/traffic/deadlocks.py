"""Noticing routes that would end in a deadlock on one-way lanes, where no robot can back out.

Two robots at a merge can each be in the other's way. And a robot in an exclusive zone can need
floor whose robot must first cross that zone, as where a lane enters it twice. So routes may end
only where the robots could all drive on, one after another, as in the banker's algorithm.
"""

import math

import numpy as np

from mrta.model import Point
from mrta.site.travel.corner_graph import Floats, Ints
from mrta.traffic.graph import Graph, as_lines
from mrta.traffic.graphs import Graphs
from mrta.traffic.pushing import Move, Pusher, Targets
from mrta.traffic.schedule import Schedule

# The most searches to get one robot moving.
_SEARCHES = 200
# A robot must be able to drive up to this many robot spacings to get beyond a junction.
_LONGEST_JUNCTION = 10.0


class DeadlockCheck:
    """Tells which robots could never drive on. It changes no route.

    It takes every robot to be movable, since one that charges or is paused moves again later.
    """

    def __init__(self, graphs: Graphs, schedule: Schedule) -> None:
        self._graphs, self._schedule = graphs, schedule
        # By row, where the routes ended when no robot was last found stuck.
        self._safe_ends: dict[int, list[float]] = {}

    def stuck(self, discs: Floats | None = None) -> list[int]:
        """The robots that others would block for good at the ends of the routes, or at `discs`.

        One that ends on its granted floor, and is stuck there whatever is planned, does not count.
        """
        if not self._graphs.has_one_way_lanes:
            return []
        routes = self._schedule.routes
        points = self._points(routes.length) if discs is None else discs[:, :2]
        ends = {row: points[row].tolist() for row in self._rows()}
        # A new deadlock includes a robot whose end has changed.
        moved = [row for row, end in ends.items() if end != self._safe_ends.get(row)]
        rows = self._stuck_at(points, moved) if moved else []
        granted = self._points(routes.granted)
        standing = [row for row in rows if ends[row] == granted[row].tolist()]
        already = set(standing).intersection(self._stuck_at(granted, standing) if standing else ())
        if not (rows := [row for row in rows if row not in already]):
            self._safe_ends = ends
        return rows

    def way_on(self, row: int, point: Point) -> tuple[Point, ...]:
        """How a robot would drive on from a point, until it is clear of junctions and zones."""
        pusher = self._pusher(self._points(self._schedule.routes.length))
        pusher.move(Move(row, point, 0.0))
        way = _way_on(pusher, row)
        return () if way is None else tuple(map(Point._make, way.tolist()))

    def _points(self, numbers: Ints) -> Floats:
        return np.asarray(self._schedule.routes.points[np.arange(len(numbers)), numbers])

    def _stuck_at(self, points: Floats, suspects: list[int]) -> list[int]:
        """The robots that cannot leave their zones, and the suspects that cannot drive on."""
        pusher = self._pusher(points)
        stuck = set(pusher.leave_zones(self._rows()))
        stuck.update(row for row in suspects if not _can_drive_on(pusher, row))
        pusher.replay([])
        # Where a closure leaves a robot no way on, the others are not to blame.
        return [row for row in sorted(stuck) if _way_on(pusher, row) is not None]

    def _rows(self) -> list[int]:
        return [row for row in self._graphs.rows if self._schedule.routes.radius[row]]

    def _pusher(self, points: Floats) -> Pusher:
        routes, rows = self._schedule.routes, self._rows()
        radii = np.full(len(routes.radius), -math.inf)
        radii[rows] = routes.radius[rows]
        discs = np.column_stack([points[: len(radii)], radii, np.ones(len(radii))])
        return Pusher(self._graphs, routes, discs, 2 * float(radii.max()), _SEARCHES)


def _can_drive_on(pusher: Pusher, row: int) -> bool:
    """The nearest way on may lead into a dead end with a robot in it, so others are tried too."""
    avoided: list[int] = []
    while True:
        pusher.replay([])
        pusher.searches, pusher.blocker = _SEARCHES, -1
        pusher.discs[avoided, 3] = math.inf
        # Creeping up to a robot that is avoided is no way on.
        reach = math.inf if avoided else _LONGEST_JUNCTION
        if not pusher.go(row, *_clear_floor(pusher, row, reach)):
            return True
        if pusher.blocker < 0 or pusher.blocker in avoided:
            return False
        avoided.append(pusher.blocker)


def _clear_floor(pusher: Pusher, row: int, reach: float) -> tuple[Targets, Floats]:
    """Where a robot has driven on to: off its floor, and beyond the junctions within `reach`."""

    def targets(graph: Graph) -> Floats:
        costs = pusher.spots(row, graph)
        costs[: graph.base][graph.junctions(pusher.spacing)] += reach * pusher.spacing
        return costs

    return targets, as_lines(pusher.discs[[row], :2], pusher.discs[row, 2])


def _way_on(pusher: Pusher, row: int) -> Floats | None:
    """How a robot would drive on if no others were there."""
    return pusher.way(row, *_clear_floor(pusher, row, _LONGEST_JUNCTION))
