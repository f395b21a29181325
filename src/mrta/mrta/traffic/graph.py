"""A roadmap in the form that searches use, with room for the ends of one trip."""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mrta.model import Point
from mrta.site.doorways import NO_DOORWAYS, Doorways
from mrta.site.roadmap.roadmap import SAME, Roadmap, RoadmapAccess
from mrta.site.travel.corner_graph import Floats, Ints
from mrta.site.travel.travel import Travel
from mrta.solvers.compiled import compiled
from mrta.traffic.geometry import PLANNED, closes_in, to_line

# Room in the arrays for the nodes and edges that one trip's start and goal add.
_SPARE_NODES = 128
_SPARE_EDGES = 2048
# A point with no node in sight is joined to one of this many nearest nodes, around the walls.
_DETOURS_TRIED = 8
NO_LINES = np.zeros((0, 5))


class Edges(NamedTuple):
    """Each node's edges as a linked list, so that a trip's own can be added and dropped."""

    points: Floats
    first: Ints
    following: Ints
    heads: Ints
    # The weighted metres along each edge, and in the opposite direction.
    costs: Floats
    reverse_costs: Floats


class Graph:
    """A roadmap as arrays for the compiled searches, to which a trip's start and goal can be added.

    Nodes below `base` are the roadmap's. `join` adds others, and `reset` drops them again, so node
    numbers and cost arrays are valid for one trip only.
    """

    def __init__(
        self,
        roadmap: Roadmap,
        travel: Callable[[], Travel],
        pads: Sequence[Point] = (),
        doorways: Doorways = NO_DOORWAYS,
    ) -> None:
        self.roadmap, self._travel, self.doorways = roadmap, travel, doorways
        # By node, whether a robot that rests there is in a door or in a lift's way out.
        self.in_doorway = doorways.cover(*roadmap.points.T)
        # By the landing of each lift, the spots on which robots queue for it.
        self.queues: dict[Point, list[Point]] = {}
        # By node, the metres that one-way lanes add to the way to the nearest of the `pads`.
        self.laps = roadmap.laps(pads)
        self.junctions = cache(roadmap.junctions)
        self.base = len(roadmap.points)
        self.size = self.base + _SPARE_NODES
        pairs = np.vstack([roadmap.ends, roadmap.ends[:, ::-1]])
        order = np.argsort(pairs[:, 0], kind="stable")
        tails, heads = pairs[order].T
        self._first = np.full(self.size, -1, np.int64)
        nodes, firsts = np.unique(tails, return_index=True)
        self._first[nodes] = firsts
        following = np.where(np.diff(tails, append=-1) == 0, np.arange(len(tails)) + 1, -1)
        costs = np.concatenate([roadmap.forward, roadmap.backward])[order]
        reverse = np.concatenate([roadmap.backward, roadmap.forward])[order]
        self.edges = Edges(
            np.pad(roadmap.points, ((0, _SPARE_NODES), (0, 0))),
            self._first.copy(),
            *(np.pad(column, (0, _SPARE_EDGES)) for column in (following, heads, costs, reverse)),
        )
        self._base_edges = self._edges_used = len(tails)
        self._used = self.base
        self._joined: list[tuple[int, RoadmapAccess]] = []

    def reset(self) -> None:
        self.edges.first[:] = self._first
        self._used, self._edges_used, self._joined = self.base, self._base_edges, []

    def filled(self, value: float, node: int = -1) -> Floats:
        """An array with this value for each node, but 0 for `node`."""
        values = np.full(self.size, value)
        if node >= 0:
            values[node] = 0.0
        return values

    def point(self, node: int) -> Point:
        return Point(*self.edges.points[node].tolist())

    def join(self, point: Point, surround: bool = False) -> int:
        """The node at a point, which is added if there is none.

        With `surround`, a coarse roadmap also gets a ring of nodes around the point, to step aside
        on.
        """
        roadmap, access = self.roadmap, self._access(point)
        on_a_node = len(access.nodes) and not access.via and access.outward.min() == 0
        if on_a_node:
            node = int(access.nodes[access.outward.argmin()])
        else:
            node = self._attach(point, access)
        is_coarse = roadmap.free and roadmap.pitch > roadmap.spacing
        if surround and is_coarse and not self.doorways.cabin_at(point):
            for angle in np.arange(8) * math.pi / 4:
                reach = 1.2 * roadmap.spacing
                spot = Point(point.x + reach * math.cos(angle), point.y + reach * math.sin(angle))
                if roadmap.costmap.weigh(point, spot) < math.inf:
                    self._link(node, self._attach(spot, roadmap.access(spot)), reach, reach)
        return node

    def region(self, point: Point) -> int:
        access = self._access(point)
        nodes = access.nodes[access.outward < math.inf]
        return int(self.roadmap.regions[nodes[0]]) if len(nodes) else -1

    def _access(self, point: Point) -> RoadmapAccess:
        if cabin := self.doorways.cabin_at(point):
            landing = cabin.landing(self.doorways.radius)
            access = self._access(landing)
            return access._replace(via=(landing, *access.via))
        access = self.roadmap.access(point)
        if len(access.nodes):
            return access
        # No node is in sight, so the robot takes the shortest way around the walls to one.
        gaps = np.hypot(*(self.roadmap.points - point).T)
        for node in np.argsort(gaps, kind="stable")[:_DETOURS_TRIED].tolist():
            way = self._travel().path(point, self.point(node))
            if 2 <= len(way) < _SPARE_NODES // 4:
                last = np.array([math.dist(*way[-2:])])
                return RoadmapAccess(tuple(way[1:-1]), np.array([node]), last, last)
        return access

    def _attach(self, point: Point, access: RoadmapAccess) -> int:
        points, chain = self.edges.points, []
        for stop in (point, *access.via):
            points[self._used] = stop
            chain.append(self._used)
            self._used += 1
        for one, other in pairwise(chain):
            metres = math.dist(points[one], points[other])
            self._link(one, other, metres, metres)
        last = chain[-1]
        self._edges_used = _link_all(self.edges, self._edges_used, last, *access[1:])
        for node, theirs in self._joined:
            self._shortcut(last, access, node, theirs)
        self._joined.append((last, access))
        return chain[0]

    def _shortcut(
        self, node: int, access: RoadmapAccess, other: int, theirs: RoadmapAccess
    ) -> None:
        """Link two added points that are close, so that no detour by a node is needed."""
        roadmap, here, there = self.roadmap, self.point(node), self.point(other)
        metres = math.dist(here, there)
        if metres > 2.5 * roadmap.pitch + roadmap.spacing:
            return
        if roadmap.free:
            weigh = roadmap.costmap.weigh
            if (weight := min(weigh(here, there), weigh(there, here))) < math.inf:
                self._link(node, other, metres * weight, metres * weight)
        elif len(access.nodes) == 2 and (access.nodes == theirs.nodes).all():
            one_way = math.inf in access.outward or math.inf in theirs.outward
            ahead = theirs.inward[0] - access.inward[0]
            out = math.inf if one_way and ahead < -SAME else metres
            self._link(node, other, out, math.inf if one_way and ahead > SAME else metres)

    def _link(self, node: int, other: int, outward: float, inward: float) -> None:
        ends = np.array([other]), np.array([outward], float), np.array([inward], float)
        self._edges_used = _link_all(self.edges, self._edges_used, node, *ends)


@compiled
def _link_all(
    edges: Edges, used: int, node: int, others: Ints, outward: Floats, inward: Floats
) -> int:
    for index in range(min(len(others), (len(edges.heads) - used) // 2)):
        tail, head, cost, reverse = node, others[index], outward[index], inward[index]
        for _ in range(2):
            edges.heads[used], edges.costs[used], edges.reverse_costs[used] = head, cost, reverse
            edges.following[used], edges.first[tail] = edges.first[tail], used
            tail, head, cost, reverse, used = head, tail, reverse, cost, used + 1
    return used


@compiled
def clear_of(lines: Floats, x: float, y: float, radius: float) -> bool:
    """Whether a robot may stand here while others drive `lines`: rows of two ends and a radius."""
    for i in range(len(lines)):
        if to_line(x, y, lines[i, 0], lines[i, 1], lines[i, 2], lines[i, 3]) < radius + lines[i, 4]:
            return False
    return True


@compiled
def shortest(
    edges: Edges,
    costs: Floats,
    reverse: bool,
    radius: float,
    discs: Floats,
    finish: Floats,
    lines: Floats,
    beyond: float,
    limit: float,
) -> tuple[int, Ints]:
    """Dijkstra's search among standing robots, from all nodes whose `costs` are finite.

    `discs` has each robot's x, y and radius, and the cost of an edge that runs into it. The search
    goes on for `beyond` after it has found the node that is clear of the `lines` and cheapest with
    its `finish` cost, or up to `limit`. Returns that node or -1, and each node's predecessor.
    """
    points, parents = edges.points, np.full(len(costs), -1, np.int64)
    heap = [(0.0, 0) for _ in range(0)]
    for node in range(len(costs)):
        if costs[node] < math.inf:
            heapq.heappush(heap, (costs[node], node))
    best, best_cost, near = -1, math.inf, np.empty(len(discs), np.int64)
    while heap:
        cost, node = heapq.heappop(heap)
        if cost > costs[node]:
            continue
        if cost >= best_cost + beyond or cost > limit:
            break
        x, y = points[node, 0], points[node, 1]
        if cost + finish[node] < best_cost and clear_of(lines, x, y, radius - PLANNED):
            best, best_cost = node, cost + finish[node]
        nearby, covered, edge = 0, -1.0, edges.first[node]
        while edge >= 0:
            head, step = edges.heads[edge], edges.costs[edge]
            total = cost + (edges.reverse_costs[edge] if reverse else step)
            edge = edges.following[edge]
            if total >= costs[head]:
                continue
            to_x, to_y = points[head, 0], points[head, 1]
            extent = max(abs(to_x - x), abs(to_y - y))
            if extent > covered:
                nearby, covered = 0, 2.5 * extent
                for disc in range(len(discs)):
                    gap = max(abs(discs[disc, 0] - x), abs(discs[disc, 1] - y))
                    if gap < covered + radius + discs[disc, 2]:
                        near[nearby], nearby = disc, nearby + 1
            for index in range(nearby):
                disc = near[index]
                cx, cy, reach = discs[disc, 0], discs[disc, 1], radius + discs[disc, 2] - PLANNED
                if reverse:
                    hit = closes_in(to_x, to_y, x, y, cx, cy, reach, PLANNED)
                else:
                    hit = closes_in(x, y, to_x, to_y, cx, cy, reach, PLANNED)
                if hit:
                    total += discs[disc, 3]
            if total < costs[head]:
                costs[head], parents[head] = total, node
                heapq.heappush(heap, (total, head))
    return best, parents


def ancestors(parents: Ints, node: int) -> list[int]:
    """The way that a search found to a node, backwards."""
    nodes = [node]
    while (node := parents.item(node)) >= 0:
        nodes.append(node)
    return nodes


def trace(graph: Graph, parents: Ints, node: int) -> Floats:
    return graph.edges.points[ancestors(parents, node)[::-1]]


def as_lines(points: Floats, radius: float) -> Floats:
    ends = points[1:] if len(points) > 1 else points
    return np.column_stack([points[: len(ends)], ends, np.full(len(ends), radius)])


@compiled
def first_met(lines: Floats, discs: Floats) -> Ints:
    """For each disc, the first of the lines that runs into it, or -1."""
    met = np.full(len(discs), -1, np.int64)
    for disc in range(len(discs)):
        for i in range(len(lines)):
            ax, ay, bx, by = lines[i, 0], lines[i, 1], lines[i, 2], lines[i, 3]
            reach = lines[i, 4] + discs[disc, 2] - PLANNED
            if closes_in(ax, ay, bx, by, discs[disc, 0], discs[disc, 1], reach, PLANNED):
                met[disc] = i
                break
    return met
