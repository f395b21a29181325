"""Moving one robot at a time, and pushing those in its way aside.

Time is left out: robots move from where their routes end.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from mrta.model import Point
from mrta.site.travel.corner_graph import Floats, Ints
from mrta.traffic.exclusive import entered, mark_inside, touched, without_entries
from mrta.traffic.graph import NO_LINES, Graph, as_lines, first_met, shortest, trace
from mrta.traffic.graphs import Graphs
from mrta.traffic.passing_order import RouteTable
from mrta.traffic.targets import rest_costs

# The cost of an edge that runs into another robot, in robot spacings.
_BUMP = 2.0
# The longest chain of robots that push each other.
_DEEPEST = 30

# The cost of ending a move on each node.
Targets = Callable[[Graph], Floats]


class Move(NamedTuple):
    row: int
    to: Point
    metres: float


class Pusher:
    """Owns a copy of `Schedule.discs()`, and the moves that have been made on it.

    It changes no route. No move runs into a robot, or enters an exclusive zone that has one in it.
    """

    def __init__(
        self, graphs: Graphs, routes: RouteTable, discs: Floats, spacing: float, searches: int
    ) -> None:
        self._graphs, self._routes, self.spacing = graphs, routes, spacing
        self._start, self.discs = discs, discs.copy()
        self.moves: list[Move] = []
        # How many searches are left. Below 0, robots that are pushed push no others.
        self.searches = searches
        # The robots that have been in another's way, as an ordered set.
        self.pushed: dict[int, None] = {}
        # The first robot that could not be got out of the way.
        self.blocker = -1

    def go(
        self,
        row: int,
        targets: Targets,
        lines: Floats = NO_LINES,
        waiting: tuple[int, ...] = (),
        advance: bool = False,
        beyond: tuple[Point, ...] = (),
    ) -> float:
        """Move a robot to a target that is clear of `lines`, pushing others aside first.

        `waiting` are the robots that push this one. With `advance`, it drives as far as it can even
        if it cannot arrive. Its way on through the points `beyond` is cleared too. Returns how many
        robots are still in its way.
        """
        bump = _BUMP * self.spacing if waiting else self.spacing / 2
        way = self.way(row, targets, lines, waiting, bump) if len(waiting) < _DEEPEST else None
        if way is None:
            return math.inf
        own = as_lines(np.vstack([way, *beyond]), self.discs[row, 2])
        lines, tried = np.vstack([lines, own]), set()
        while True:
            met = self._met(row, own)
            others = [o for o in np.flatnonzero(met >= 0).tolist() if o not in tried]
            if not others or (waiting and self.searches < 0):
                break
            other = min(others, key=met.__getitem__)
            tried.add(other)
            if self.discs[other, 3] == math.inf:
                # The way avoids what cannot be moved, but the line beyond may meet it.
                continue
            self.pushed[other] = None
            if self.go(other, partial(self.spots, other), lines, (*waiting, row)) and waiting:
                return 1
        if left := int((met >= 0).sum()):
            first = int(met[met >= 0].min())
            if self.blocker < 0 and not waiting:
                self.blocker = int(np.flatnonzero(met == first)[0])
            way = way[: first + 1 if advance else 1]
        if len(way) > 1 or not (left or waiting):
            self.move(Move(row, Point(*way[-1].tolist()), _length(way)))
        return left

    def leave_zones(self, rows: list[int]) -> list[int]:
        """Move these robots out of the exclusive zones. Returns those that cannot leave."""
        for row in rows:
            before = self.moves.copy()
            if self.zones_of(row) and self.go(row, partial(self.spots, row)):
                self.replay(before)
        inside = [row for row in rows if self.zones_of(row)]
        return self.leave_zones(inside) if 0 < len(inside) < len(rows) else inside

    def spots(self, row: int, graph: Graph) -> Floats:
        """The cost of resting on each node, which is infinite in an exclusive zone."""
        costs = rest_costs(graph, self.at(row), self.spacing)
        if zones := self._routes.bound_by[row]:
            mark_inside(self._routes.outlines, zones, graph.edges.points, costs)
        return costs

    def way(
        self,
        row: int,
        targets: Targets,
        lines: Floats = NO_LINES,
        waiting: tuple[int, ...] = (),
        bump: float = 0.0,
    ) -> Floats | None:
        """The cheapest way to a target. An edge that runs into a movable robot costs `bump`."""
        self.searches -= 1
        graph, discs = self._graphs.of(row), self.discs.copy()
        discs[discs[:, 3] < math.inf, 3] = bump
        discs[list(waiting), 3] = math.inf
        radius, discs[row, 2] = discs[row, 2], -math.inf
        costs = graph.filled(math.inf, graph.join(self.at(row), surround=True))
        finish, edges = targets(graph), graph.edges
        holders = [other for other in self._in_zones(row) if discs[other, 3] == math.inf]
        if taken := reduce(or_, map(self.zones_of, holders), 0) & self._routes.bound_by[row]:
            edges = edges._replace(costs=without_entries(self._routes.outlines, taken, edges))
        node, parents = shortest(edges, costs, False, radius, discs, finish, lines, 0.0, math.inf)
        return trace(graph, parents, node) if node >= 0 else None

    def zones_of(self, row: int) -> int:
        """The exclusive zones that a robot stands in, and that bind it."""
        zones, at = self._routes.bound_by[row], self.at(row)
        return touched(self._routes.outlines, zones, *at, *at) if self.discs[row, 2] > 0 else 0

    def replay(self, moves: list[Move]) -> None:
        """Begin again, with these moves."""
        self.discs, self.moves = self._start.copy(), []
        for move in moves:
            self.move(move)

    def move(self, move: Move) -> None:
        self.moves.append(move)
        self.discs[move.row, :2] = move.to

    def at(self, row: int) -> Point:
        return Point(*self.discs[row, :2].tolist())

    def _in_zones(self, but: int) -> list[int]:
        bound = np.flatnonzero(self._routes.bound_by).tolist()
        return [row for row in bound if row != but and self.zones_of(row)]

    def _met(self, row: int, lines: Floats) -> Ints:
        """For each other robot, the first line that runs into it or enters its zone, or -1."""
        met, routes = first_met(lines, self.discs), self._routes
        met[row] = -1
        for other in self._in_zones(row):
            zones = self.zones_of(other) & routes.bound_by[row]
            before = lines[: met[other] if met[other] >= 0 else None, :4].tolist()
            entries = (i for i, line in enumerate(before) if entered(routes.outlines, zones, *line))
            met[other] = next(entries, met[other])
        return met


def _length(way: Floats) -> float:
    return float(np.hypot(*np.diff(way, axis=0).T).sum())
