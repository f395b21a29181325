"""A roadmap from the user's lanes, which join wherever they meet or cross."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import networkx
import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from mrta.model import Point
from mrta.model.traffic import Lane
from mrta.site.maps.floorplan import Floorplan
from mrta.site.maps.grid import OccupancyGrid
from mrta.site.roadmap.costmap import Costmap, floor_costmap
from mrta.site.roadmap.roadmap import SAME, Roadmap, RoadmapAccess
from mrta.site.travel.corner_graph import Floats, Ints, Mask

# The most metres that a robot drives off the lanes to get to a place.
REACH = 2.0
# Metres within which lanes meet.
_MEET = 0.01
# Robots wait only at nodes, so a lane of over a metre has them this many metres apart.
_PITCH = 0.5
_MOST_NODES = 40_000
# A point is joined to one of this many nearest lanes.
_FEET_TRIED = 32


class LaneRoadmap(Roadmap):
    """The roadmap of the user's lanes, with a short spur to each place beside them.

    Lanes that the robot does not fit along are left out, and listed in `closed`.
    """

    free = False

    def __init__(self, lanes: Sequence[Lane], places: Iterable[Point], costmap: Costmap) -> None:
        fits = [_fits(costmap, lane.start, lane.end) for lane in lanes]
        self.closed = [lane for lane, fit in zip(lanes, fits, strict=True) if not fit]
        lanes = [lane for lane, fit in zip(lanes, fits, strict=True) if fit]
        lines = np.array([(lane.start, lane.end) for lane in lanes], float).reshape(-1, 2, 2)
        on_lanes = {end for lane in lanes for end in (lane.start, lane.end)}
        for place in dict.fromkeys(place for place in places if place not in on_lanes):
            found = _foot(costmap, lines[:, 0], lines[:, 1], place)
            if found and _MEET < math.dist(found[1], place) <= REACH:
                lanes.append(Lane(found[1], place))
        points, ways = _graph(lanes)
        pairs = [(a, b) for a, b in ways if a < b or (b, a) not in ways]
        ends = np.array(pairs, np.int64).reshape(-1, 2)
        super().__init__(costmap, points, ends, np.ones(len(ends)), _PITCH)
        self.one_way = np.array([(b, a) not in ways for a, b in pairs], bool)
        self.backward = np.where(self.one_way, math.inf, self.forward)
        self._lines = points[ends.T]
        self._nodes = {Point(*point): node for node, point in enumerate(points.tolist())}

    @cached_property
    def in_the_way(self) -> Mask:
        """The nodes that close a lane: all but the ends of spurs and the corners of small loops."""
        graph = networkx.empty_graph(len(self.points))
        graph.add_edges_from(self.ends.tolist())
        in_a_square = networkx.square_clustering(graph)
        return np.array([graph.degree[node] > 1 and not in_a_square[node] for node in graph], bool)

    def junctions(self, spacing: float) -> Mask:
        """A circle round any other node has no branch in it, and at most two edges out of it."""
        tree, count = cKDTree(self.points), len(self.ends)
        gaps = tree.sparse_distance_matrix(tree, spacing + self.pitch, output_type="ndarray")
        inside = csr_matrix((np.ones(len(gaps)), (gaps["i"], gaps["j"])))
        # With 1 for an edge's start and -1 for its end, an edge that is wholly inside adds up to 0.
        signs = np.tile([1, -1], count), (self.ends.ravel(), np.repeat(np.arange(count), 2))
        edges_out = abs(inside @ csr_matrix(signs)) @ np.ones(count)
        branches = inside @ (np.bincount(self.ends.ravel()) > 2)
        return np.asarray((edges_out > 2) | (branches > 0))

    def _access(self, point: Point) -> RoadmapAccess:
        if point in self._nodes:
            return RoadmapAccess((), np.array([self._nodes[point]]), np.zeros(1), np.zeros(1))
        found = _foot(self.costmap, self._lines[0], self._lines[1], point)
        if found is None:
            return RoadmapAccess((), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
        edge, foot = found
        outward = np.hypot(*(self.points[self.ends[edge]] - foot).T)
        inward = outward.copy()
        if self.one_way[edge]:
            outward[0] = math.inf if outward[0] > SAME else 0.0
            inward[1] = math.inf if inward[1] > SAME else 0.0
        via = (foot,) if math.dist(foot, point) > SAME else ()
        return RoadmapAccess(via, self.ends[edge], outward, inward)


@lru_cache(8)
def lane_roadmap(
    lanes: tuple[Lane, ...],
    places: tuple[Point, ...],
    floor: Floorplan | OccupancyGrid | None,
    radius: float,
) -> LaneRoadmap:
    return LaneRoadmap(lanes, places, floor_costmap(floor, radius, 0.0))


def _fits(costmap: Costmap, start: Point, end: Point) -> bool:
    """Whether a robot can drive a lane. The lane may end close to a wall, as at a dock."""
    middle = Point((start.x + end.x) / 2, (start.y + end.y) / 2)
    halves = max(costmap.weigh(start, middle), costmap.weigh(end, middle))
    return min(halves, costmap.weigh(start, end), costmap.weigh(end, start)) < math.inf


def _foot(costmap: Costmap, starts: Floats, ends: Floats, point: Point) -> tuple[int, Point] | None:
    """The nearest line that can be driven to straight from the point, and the spot on it."""
    # This works on x and y separately. Sums along a short axis are slow, and moving robots ask
    # often.
    (x, y), (dx, dy) = starts.T, (ends - starts).T
    shares = (((point.x - x) * dx + (point.y - y) * dy) / (dx * dx + dy * dy)).clip(0, 1)
    xs, ys = x + shares * dx, y + shares * dy
    gaps = np.hypot(xs - point.x, ys - point.y)
    for line in _nearest_first(gaps):
        foot = Point(float(xs[line]), float(ys[line]))
        if gaps[line] <= _MEET or costmap.weigh(point, foot) < math.inf:
            return line, foot
    return None


def _nearest_first(gaps: Floats) -> Iterator[int]:
    """The indices of the smallest gaps. The first is usually enough, which saves the sort."""
    if len(gaps):
        yield int(gaps.argmin())
        yield from np.argsort(gaps, kind="stable")[1:_FEET_TRIED].tolist()


def _graph(lanes: Sequence[Lane]) -> tuple[Floats, dict[tuple[int, int], None]]:
    """The nodes, and the pairs of them that can be driven in that order."""
    lines = np.array([(lane.start, lane.end) for lane in lanes], float).reshape(-1, 2, 2)
    pitch = max(_PITCH, np.hypot(*(lines[:, 1] - lines[:, 0]).T).sum() / _MOST_NODES)
    cuts, stops, chains = _junctions(lines), list[tuple[float, float]](), []
    for index, ((x, y), (to_x, to_y)) in enumerate(lines.tolist()):
        length, shares = math.hypot(to_x - x, to_y - y), []
        for low, high in pairwise(sorted({0.0, 1.0, *cuts[index]})):
            metres = (high - low) * length
            parts = math.ceil(metres / pitch - 1e-6) if metres > 2 * pitch + _MEET else 1
            shares += [low + (high - low) * part / parts for part in range(parts)]
        chains.append(range(len(stops), len(stops) + len(shares) + 1))
        stops += [(x + (to_x - x) * share, y + (to_y - y) * share) for share in shares]
        stops.append((to_x, to_y))
    points = np.array(stops, float).reshape(-1, 2)
    first = np.arange(len(points))
    meeting = networkx.from_edgelist(cKDTree(points).query_pairs(_MEET))
    for same in networkx.connected_components(meeting):
        first[list(same)] = min(same)
    kept, nodes = np.unique(first, return_inverse=True)
    ways: dict[tuple[int, int], None] = {}
    for lane, chain in zip(lanes, chains, strict=True):
        for one, other in pairwise(nodes[chain.start : chain.stop].tolist()):
            if one != other:
                ways[one, other] = None
                if not lane.one_way:
                    ways[other, one] = None
    return points[kept], ways


def _junctions(lines: Floats) -> dict[int, list[float]]:
    """For each line, how far along it others end or cross."""
    cuts: dict[int, list[float]] = defaultdict(list)
    if not len(lines):
        return cuts
    along = lines[:, 1] - lines[:, 0]
    lengths, middles = np.hypot(*along.T), lines.mean(axis=1)
    # The longer of two lines that meet has the other's middle within its own length.
    near = cKDTree(middles).query_ball_point(middles, lengths + _MEET)
    one = np.repeat(np.arange(len(lines)), [len(others) for others in near])
    other = np.concatenate(near).astype(np.int64)
    one, other = np.concatenate([one, other]), np.concatenate([other, one])

    def cut(shares: Floats, meets: Mask) -> None:
        inside = meets & (np.minimum(shares, 1 - shares) * lengths[one] > _MEET)
        for line, share in zip(one[inside].tolist(), shares[inside].tolist(), strict=True):
            cuts[line].append(round(share, 12))

    sides = []
    for tip in (lines[other, 0] - lines[one, 0], lines[other, 1] - lines[one, 0]):
        shares = (tip * along[one]).sum(axis=1) / lengths[one] ** 2
        side = (along[one, 0] * tip[:, 1] - along[one, 1] * tip[:, 0]) / lengths[one]
        cut(shares, np.abs(side) <= _MEET)
        sides.append((shares, side))
    (first, left), (second, right) = sides
    crosses = (left * right < 0) & (np.minimum(np.abs(left), np.abs(right)) > _MEET)
    cut(first + (second - first) * left / np.where(crosses, left - right, 1.0), crosses)
    return cuts


def nearest_nodes(roadmap: Roadmap, point: Point) -> Ints:
    """The nodes by which a robot gets to a point; none if it is out of the lanes' reach."""
    access = roadmap.access(point)
    too_far = access.via and math.dist(point, access.via[-1]) > REACH
    return access.nodes[:0] if too_far else access.nodes[access.inward < math.inf]
