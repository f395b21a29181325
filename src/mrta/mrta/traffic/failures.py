"""Why a trip cannot be planned, and which robot is to blame."""

import math
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mrta.model import Point
from mrta.site.travel.corner_graph import Floats
from mrta.traffic.exclusive import entered
from mrta.traffic.graph import NO_LINES, Graph, as_lines, first_met, shortest, trace
from mrta.traffic.passing_order import zones_of
from mrta.traffic.schedule import Schedule
from mrta.traffic.targets import NO_DISCS, Goal, goal_costs, on_lanes

# A robot that cannot be moved is blamed for a jam within this many robot spacings of it.
_NEARBY = 8.0


class Cause(Enum):
    NO_ROUTE = auto()
    # A robot that cannot be moved closes every way.
    FIXED = auto()
    # The robots in the way could move, but there is no room to pass them.
    JAM = auto()


class PlanningFailure(NamedTuple):
    """The cause, and the row of the robot that is to blame, or -1."""

    cause: Cause
    row: int = -1


def find_obstruction(
    schedule: Schedule, graph: Graph, row: int, goal: Goal
) -> PlanningFailure | None:
    """Why no way leads to the goal even if all movable robots leave, or None if one does."""
    if not on_lanes(graph, goal):
        return PlanningFailure(Cause.NO_ROUTE)
    spacing, fixed = schedule.spacing(row), schedule.fixed_discs(row)
    start, finish = graph.join(schedule.end(row)), goal_costs(graph, goal, spacing)
    for discs in (fixed, NO_DISCS):
        costs = graph.filled(math.inf, start)
        node, parents = shortest(
            graph.edges, costs, False, spacing / 2, discs, finish, NO_LINES, 0.0, math.inf
        )
        if node >= 0 and discs is fixed:
            return _zone_holder(schedule, row, trace(graph, parents, node))
    if node < 0:
        return PlanningFailure(Cause.NO_ROUTE)
    lines = first_met(as_lines(trace(graph, parents, node), spacing / 2), fixed)
    first = fixed[np.where(lines < 0, math.inf, lines).argmin()]
    return PlanningFailure(Cause.FIXED, _owner(schedule, first, row))


def explain_jam(schedule: Schedule, row: int, blocker: int) -> PlanningFailure:
    """Blame a failed push and swap on a fixed robot nearby, or else on `blocker`, a row or -1."""
    fixed = schedule.fixed_discs(row)
    if len(fixed):
        at = schedule.discs()[blocker if blocker >= 0 else row, :2]
        gaps = np.hypot(*(fixed[:, :2] - at).T)
        if blocker < 0 or gaps.min() < _NEARBY * schedule.spacing(row):
            return PlanningFailure(Cause.FIXED, _owner(schedule, fixed[gaps.argmin()], row))
    return PlanningFailure(Cause.JAM, blocker)


def _zone_holder(schedule: Schedule, row: int, way: Floats) -> PlanningFailure | None:
    """Blame a robot that cannot be moved out of an exclusive zone which this way enters."""
    routes, zones = schedule.routes, 0
    for start, end in pairwise(way.tolist() if routes.bound_by[row] else ()):
        zones |= entered(routes.outlines, routes.bound_by[row], *start, *end)
    for other in np.flatnonzero(~schedule.movable()).tolist() if zones else ():
        last = routes.length[other]
        held = range(routes.passed[other] if routes.frozen[other] else last, last + 1)
        inside = (zones_of(routes, other, zones, step, min(step + 1, last)) for step in held)
        if other != row and routes.radius[other] and any(inside):
            return PlanningFailure(Cause.FIXED, other)
    return None


def _owner(schedule: Schedule, disc: Floats, but: int) -> int:
    """The row of the fixed robot that a disc belongs to."""
    routes, point, movable = schedule.routes, Point(*disc[:2].tolist()), schedule.movable()
    return next(
        row
        for row in schedule.rows()
        if row != but
        and not movable[row]
        and point in schedule.stretch(row, routes.passed[row], routes.length[row])
    )
