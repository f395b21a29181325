"""Zones that hold one robot at a time, as the planner and the order of passage see them.

Such a zone is a conflict like any other, so it is ordered by planned time and cannot deadlock, as a
first-come lock could. Two steps that both touch a zone are in conflict, and so is a step that
enters a zone with a robot that stands in it. A step that begins inside is free of standing robots,
so that two robots that find themselves in one zone can leave it.

A set of zones is an integer with a bit for each. A robot is in a zone when its centre is.
"""

from collections.abc import Sequence

import numpy as np

from mrta.model.zones import Zone
from mrta.site.travel.corner_graph import Floats
from mrta.solvers.compiled import compiled, compiled_in_place
from mrta.traffic.geometry import conflict
from mrta.traffic.graph import Edges

# Metres within which a point counts as on a zone's outline. No round coordinate lies this far from
# one, so rounding never puts a point in a zone for the planner and out of it for the order.
_OUTLINE = 1.2345e-4


def as_outlines(zones: Sequence[Zone]) -> Floats:
    """Each zone as a row of its bounding box and its number of sides, and a row for each side."""
    rows: list[tuple[float, ...]] = []
    for zone in zones:
        ends = zip(zone.corners, zone.corners[1:] + zone.corners[:1], strict=True)
        rows += [(*zone.low, *zone.high, len(zone.corners)), *((*a, *b, 0) for a, b in ends)]
    return np.array(rows, float).reshape(-1, 5)


@compiled_in_place
def touched(outlines: Floats, among: int, ax: float, ay: float, bx: float, by: float) -> int:
    """The zones, of those `among`, that the line from a to b has a point in."""
    found, bit, row = 0, 1, 0
    while bit <= among and row < len(outlines):
        following = row + 1 + int(outlines[row, 4])
        apart = max(outlines[row, 0] - max(ax, bx), min(ax, bx) - outlines[row, 2])
        apart = max(apart, outlines[row, 1] - max(ay, by), min(ay, by) - outlines[row, 3])
        if among & bit and apart < _OUTLINE:
            inside = False
            for side in range(row + 1, following):
                x, y, to_x, to_y = (
                    outlines[side, 0],
                    outlines[side, 1],
                    outlines[side, 2],
                    outlines[side, 3],
                )
                if conflict(ax, ay, bx, by, x, y, to_x, to_y, _OUTLINE):
                    inside = True
                    break
                # Point a is inside if a ray from it along x crosses an odd number of sides.
                if (y > ay) != (to_y > ay) and ax < x + (ay - y) * (to_x - x) / (to_y - y):
                    inside = not inside
            if inside:
                found |= bit
        bit, row = 2 * bit, following
    return found


@compiled_in_place
def entered(outlines: Floats, among: int, ax: float, ay: float, bx: float, by: float) -> int:
    """The zones that the line from a to b touches, and does not begin in."""
    zones = touched(outlines, among, ax, ay, bx, by)
    return zones & ~touched(outlines, zones, ax, ay, ax, ay)


@compiled_in_place
def mark_inside(outlines: Floats, among: int, points: Floats, costs: Floats) -> None:
    """Make the cost infinite for each point that is in one of the zones."""
    for index in range(len(points)):
        x, y = points[index, 0], points[index, 1]
        if touched(outlines, among, x, y, x, y):
            costs[index] = np.inf


@compiled
def without_entries(outlines: Floats, among: int, edges: Edges) -> Floats:
    """The edges' costs, but infinite for each edge that enters one of the zones."""
    costs, points = edges.costs.copy(), edges.points
    for node in range(len(points)):
        edge = edges.first[node]
        while edge >= 0:
            head = edges.heads[edge]
            x, y, to_x, to_y = points[node, 0], points[node, 1], points[head, 0], points[head, 1]
            if entered(outlines, among, x, y, to_x, to_y):
                costs[edge] = np.inf
            edge = edges.following[edge]
    return costs
