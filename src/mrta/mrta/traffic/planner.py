"""Prioritised planning: fitting one robot's trip in among the routes that are already planned."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrta.model import Point
from mrta.site.site import Site
from mrta.site.travel.corner_graph import Floats, Ints, Mask
from mrta.traffic.deadlocks import DeadlockCheck
from mrta.traffic.exclusive import mark_inside
from mrta.traffic.failures import Cause, PlanningFailure, explain_jam, find_obstruction
from mrta.traffic.geometry import STEP
from mrta.traffic.graph import NO_LINES, Graph, ancestors, as_lines, shortest
from mrta.traffic.graphs import Graphs
from mrta.traffic.push_and_swap import PushAndSwap
from mrta.traffic.pushing import Move
from mrta.traffic.reservations import LEAVES, MOVABLE, STAYS, Reservations, reserve
from mrta.traffic.schedule import Schedule
from mrta.traffic.sipp import as_steps, met, search, straighten
from mrta.traffic.targets import NO_DISCS, Goal, cost_of_staying, goal_costs, on_lanes, rest_costs

# The most searches for one trip. After each, the robots in its way are sent aside.
_ROUNDS = 4
# A change of plan must gain this many seconds in total.
_LEAST_GAIN = 0.25
# The most seconds that one trip may lose in all by letting later ones go first.
_GIVING_WAY = 20.0
# A trip goes first only if at most this many others must be planned again for it.
_MOST_RIVALS = 8
# After a stay of up to this many seconds, the start of the robot's next trip is planned too.
SHORT_STAY = 2.0
# A robot that stays for this many seconds is shuffled about only if nothing else helps.
_LONG_STAY = 60.0
# Metres of that next trip that are planned.
_LEAD = 30.0
# The heuristic's weight. Just over 1, it breaks ties in favour of nodes nearer the goal.
_HEURISTIC_WEIGHT = 1.0001
# The lane-sharing penalty: the share of a lane's length that is added for each robot planned along
# it. Lanes leave no room to swerve, so a trip on a busy one holds up later ones.
_LANE_PENALTY = 0.05
# The penalty applies only to the first so many seconds of a trip. The heuristic does not know of
# it, so each penalty makes the search expand more nodes.
_PENALTY_SECONDS = 30.0
# The heuristic is exact for detours of up to this many metres, and a lower bound beyond.
_DETOUR = 8.0
# The radius in metres that is assumed for an obstacle that is not on the map.
_OBSTACLE = 0.3

_NO_LIMITS = np.ones((0, 0), np.float32), np.zeros(3)


class _Way(NamedTuple):
    """A search's result: the corners with their times, and whether the end is safe for ever."""

    corners: Floats
    for_ever: bool
    reserved: Reservations
    graph: Graph


class Planner:
    """Writes routes into the schedule, one trip at a time.

    Every route that it leaves ends where its robot may stay for ever and can drive on, and robots
    in the way are given routes aside. A call that fails leaves every other trip planned as it was.
    The caller retimes the schedule first, since the planner takes the schedule's times as true.
    """

    def __init__(self, site: Site, schedule: Schedule) -> None:
        self._schedule = schedule
        self.graphs = Graphs(site, schedule)
        self.deadlocks = DeadlockCheck(self.graphs, schedule)
        # A spare row, in which `drive_around` puts the obstacle as if it were a frozen robot.
        self._obstacle = schedule.add()
        # By row, the goal of each trip that may be planned again, and its latest allowed arrival.
        self._trips: dict[int, tuple[Goal, float]] = {}
        # Robots whose routes are cut and about to be planned again.
        self._leaving: list[int] = []
        # The corners and times of the latest trip searched for, if no other robot were moving.
        self._ideal = np.zeros((0, 4))
        # By row, when each trip would arrive if no other robot were moving.
        self._soonest: dict[int, float] = {}
        # Whether there is time to look for better routes, beyond those that are needed.
        self.has_time: Callable[[], bool] = lambda: True

    def drive(self, row: int, goal: Goal, effort: int = 1) -> PlanningFailure | None:
        """Plan a robot to its goal, or say why not. A higher `effort` searches longer."""
        schedule = self._schedule
        self.graphs.cover([goal.point, *goal.then, *map(schedule.end, schedule.rows())])
        failure = self._drive(row, goal, 0)
        if failure and failure.cause is not Cause.NO_ROUTE:
            self.graphs.tight = True
            try:
                failure = self._drive(row, goal, effort)
            finally:
                self.graphs.tight = False
        self._trips[row] = goal, self.arrival(row) + (0.0 if goal.docks else _GIVING_WAY)
        schedule.keep()
        return failure

    def drive_around(self, row: int, goal: Goal, obstacle: Point) -> bool:
        """Like `drive`, but around an obstacle that is not on the map. True if it worked."""
        schedule = self._schedule
        schedule.place(self._obstacle, [obstacle])
        schedule.routes.radius[self._obstacle] = _OBSTACLE + schedule.clearance / 2
        schedule.routes.frozen[self._obstacle] = True
        # A place that the obstacle stands on must not count as reached from beside it.
        failure = self.drive(row, goal._replace(exact=True))
        schedule.remove(self._obstacle)
        del self._trips[row]
        return failure is None

    def replan(self, row: int, goal: Goal, by: float) -> bool:
        """Plan the ungranted part of a trip again, and keep that if it is `by` seconds sooner."""
        schedule = self._schedule
        if row not in self._trips:
            return False
        due = self.arrival(row) - by
        schedule.cut(row)
        better = self._reach(row, goal) and self.arrival(row) < due
        if not better:
            schedule.undo(0)
        schedule.keep()
        return better

    def delay(self, row: int) -> float:
        """The seconds that other robots cost this trip."""
        return self.arrival(row) - self._soonest.get(row, math.inf) if row in self._trips else 0.0

    def improve(self, row: int) -> bool:
        """Plan a delayed trip again, since the routes that it avoided may have changed."""
        schedule, (goal, _) = self._schedule, self._trips[row]
        due = self.arrival(row) - _LEAST_GAIN
        schedule.cut(row)
        reached = self._reach(row, goal)
        if not reached or self.arrival(row) > due:
            schedule.undo(0)
        if reached:
            self._go_first(row, goal)
        changed = schedule.mark() > 0
        schedule.keep()
        return changed

    def rest(self, row: int) -> None:
        """Shorten a route that only takes its robot out of the way."""
        self._shorten(row)
        self._schedule.keep()

    def arrival(self, row: int) -> float:
        routes = self._schedule.routes
        stop = routes.stop[row]
        if stop > routes.passed[row]:
            return float(routes.times[row, stop - 1, 1])
        return self._schedule.now

    def _drive(self, row: int, goal: Goal, effort: int) -> PlanningFailure | None:
        schedule, routes = self._schedule, self._schedule.routes
        has_tail = routes.length[row] > routes.granted[row]
        self._soonest.pop(row, None)
        schedule.cut(row)
        if self._reach(row, goal):
            self._go_first(row, goal)
            return None
        failure = find_obstruction(schedule, self.graphs.of(row), row, goal)
        schedule.undo(0)
        if failure and has_tail and self._reach(row, goal):
            # The route that takes it out of another's way also takes it past the obstruction.
            return None
        if has_tail:
            self._shorten(row)
        if failure:
            return failure
        if has_tail and self._reach(row, goal):
            return None
        # Planning around the others has failed, so move them about first. Push and swap looks only
        # at where the routes end, and any route that gets there will do.
        mark = schedule.mark()
        shuffle = PushAndSwap(self.graphs, schedule, self.deadlocks, row, goal, effort)
        moves = self._moves_past_workers(row, goal) or shuffle.solve()
        if moves and all(self._go(move.row, Goal(move.to)) for move in moves):
            schedule.stop_at_end(row, goal.stay)
            return None
        schedule.undo(mark)
        if effort and not goal.exact and self._go(row, goal) and not self.deadlocks.stuck():
            schedule.stop_at_end(row, goal.stay)
            return None
        schedule.undo(mark)
        return explain_jam(schedule, row, shuffle.blocker)

    def _moves_past_workers(self, row: int, goal: Goal) -> list[Move]:
        """Push and swap without moving the robots at long work: later moves would wait for it."""
        schedule = self._schedule
        working = np.flatnonzero(schedule.movable() & (schedule.routes.dwell >= _LONG_STAY))
        if not (spared := [other for other in working.tolist() if other != row]):
            return []
        return PushAndSwap(self.graphs, schedule, self.deadlocks, row, goal, 0, spared).solve()

    def _go_first(self, row: int, goal: Goal) -> None:
        """Plan a delayed trip ahead of those in its way, if they lose less time than it gains."""
        schedule, routes, ideal = self._schedule, self._schedule.routes, self._ideal
        before = self.arrival(row)
        if before < ideal[-1, 2] + _LEAST_GAIN or not self.has_time():
            return
        reserved = reserve(routes, row, self._endings(MOVABLE), schedule.now, schedule.step)
        others = met(reserved, ideal, len(routes.length), False) | self._visitors(row, goal)
        others &= routes.length > routes.granted
        driving = routes.stop > routes.granted
        rivals = [o for o in np.flatnonzero(others).tolist() if o in self._trips or not driving[o]]
        if not 0 < len(rivals) <= _MOST_RIVALS:
            return
        mark, arrivals = schedule.mark(), {o: self.arrival(o) for o in rivals if driving[o]}
        for other in (row, *rivals):
            schedule.cut(other)
        self._leaving = rivals
        gain = before - self.arrival(row) if self._reach(row, goal) else 0.0
        while gain >= _LEAST_GAIN and self._leaving:
            other = self._leaving.pop()
            if other not in arrivals:
                gain = gain if self._make_way(other, NO_LINES) else 0.0
                continue
            theirs, latest = self._trips[other]
            fine = self._reach(other, theirs) and self.arrival(other) <= max(
                latest, arrivals[other]
            )
            gain = gain + arrivals[other] - self.arrival(other) if fine else 0.0
        self._leaving = []
        if gain < _LEAST_GAIN or self.deadlocks.stuck():
            schedule.undo(mark)

    def _visitors(self, row: int, goal: Goal) -> Mask:
        """The robots that are planned past this one's goal during the time it would stay there."""
        routes, (x, y, arrival, _) = self._schedule.routes, self._ideal[-1]
        found = np.zeros(len(routes.length), bool)
        if goal.stay > SHORT_STAY:
            for other in np.flatnonzero(routes.length > routes.granted):
                steps = slice(routes.granted[other], routes.length[other])
                ends, times = routes.points[other, 1:][steps], routes.times[other, steps, 1]
                near = (
                    np.hypot(*(ends - (x, y)).T) < routes.radius[row] + routes.radius[other] + STEP
                )
                found[other] = other != row and (near & (times < arrival + goal.stay)).any()
        return found

    def _reach(self, row: int, goal: Goal) -> bool:
        """Extend the route to the goal, sending other robots aside if one move each is enough."""
        schedule = self._schedule
        mark, spacing = schedule.mark(), schedule.spacing(row)
        # The robot may arrive before others pass there, if it has time to do its work and leave.
        stay = goal.stay + spacing / schedule.routes.speed[row]
        if goal.straight:
            self.clear_line(row, goal.point)
        for _ in range(_ROUNDS):
            way = self._way_to(row, goal, stay, MOVABLE)
            if way is None:
                break
            in_the_way = met(way.reserved, way.corners, len(schedule.radii), True)
            for dock in goal.dock:
                in_the_way |= schedule.movable_on(row, goal.point, dock)
            if others := np.flatnonzero(in_the_way).tolist():
                lines = as_lines(way.corners[:, :2], spacing / 2)
                if not all(self._make_way(other, lines) for other in others):
                    break
                continue
            before = schedule.mark()
            self._follow(row, way, goal.straight)
            schedule.stop_at_end(row, goal.stay)
            if self._plan_next_start(row, goal) or way.for_ever or self._make_way(row, NO_LINES):
                if self.deadlocks.stuck():
                    break
                self._soonest[row] = float(self._ideal[-1, 2])
                return True
            schedule.undo(before)
            stay = math.inf
        schedule.undo(mark)
        return False

    def clear_line(self, row: int, point: Point) -> None:
        """Send aside the robots on the straight way, which a search would drive round."""
        schedule = self._schedule
        line = as_lines(np.array([schedule.end(row), point]), schedule.spacing(row) / 2)
        for other in np.flatnonzero(schedule.movable_on(row, schedule.end(row), point)).tolist():
            mark = schedule.mark()
            if self._make_way(other, line) and self.deadlocks.stuck():
                schedule.undo(mark)

    def _plan_next_start(self, row: int, goal: Goal) -> bool:
        """After a short stay, plan the start of the next trip, so that nobody meets it head on."""
        if not goal.then or goal.stay > SHORT_STAY:
            return False
        graph, spacing = self.graphs.of(row), self._schedule.spacing(row)
        start = graph.join(self._schedule.end(row))
        left = graph.filled(math.inf, graph.join(goal.then[0]))
        there = graph.filled(math.inf, start)
        found, _ = shortest(
            graph.edges, left, True, 0.0, NO_DISCS, there, NO_LINES, _DETOUR, math.inf
        )
        if found < 0 or left[start] < spacing:
            return False
        left = np.maximum(
            np.minimum(left, left[start] + _DETOUR) - max(left[start] - _LEAD, 0.0), 0.0
        )
        finish = np.where(left > 0, math.inf, 0.0)
        way = self._search(
            row, graph, start, _HEURISTIC_WEIGHT * left, finish, NO_LINES, math.inf, False
        )
        if way:
            self._follow(row, way)
        return way is not None

    def _go(self, row: int, goal: Goal) -> bool:
        """Extend the route to a goal where the robot can stay, without moving any other robot."""
        way = self._way_to(row, goal, math.inf, STAYS)
        if way:
            self._follow(row, way)
        return way is not None

    def _shorten(self, row: int) -> None:
        schedule = self._schedule
        mark = schedule.mark()
        schedule.cut(row)
        if not self._make_way(row, NO_LINES) or self.deadlocks.stuck():
            schedule.undo(mark)

    def _make_way(self, row: int, lines: Floats) -> bool:
        """Extend the route to the nearest spot that is clear of `lines`, docks and other routes."""
        graph, end = self.graphs.of(row), self._schedule.end(row)
        if docks := [way for other, way in self._schedule.dock_ways.items() if other != row]:
            lines = np.vstack([lines, *docks])
        start = graph.join(end, surround=True)
        finish = rest_costs(graph, end, self._schedule.spacing(row))
        finish[start] = cost_of_staying(graph, end, self._schedule.spacing(row))
        if zones := self._schedule.routes.bound_by[row]:
            # A robot that is sent aside leaves an exclusive zone, wherever in it the other drives.
            mark_inside(self._schedule.routes.outlines, zones, graph.edges.points, finish)
        way = self._search(row, graph, start, graph.filled(0.0), finish, lines, math.inf, STAYS)
        if way:
            self._follow(row, way)
        return way is not None

    def _way_to(self, row: int, goal: Goal, stay: float, ending: int) -> _Way | None:
        graph, spacing = self.graphs.of(row), self._schedule.spacing(row)
        if not on_lanes(graph, goal):
            return None
        start, finish = graph.join(self._schedule.end(row)), goal_costs(graph, goal, spacing)
        left, there = finish.copy(), graph.filled(math.inf, start)
        found, parents = shortest(
            graph.edges,
            left,
            True,
            spacing / 2,
            self._schedule.fixed_discs(row),
            there,
            NO_LINES,
            _DETOUR,
            math.inf,
        )
        if found < 0:
            return None
        nodes = ancestors(parents, start)
        way, metres = graph.edges.points[nodes], left[nodes]
        times = (
            self._schedule.free_at(row) + (metres[0] - metres) / self._schedule.routes.speed[row]
        )
        self._ideal = np.column_stack([way, times, times])
        estimates = _HEURISTIC_WEIGHT * np.minimum(left, left[start] + _DETOUR)
        return self._search(row, graph, start, estimates, finish, NO_LINES, stay, ending)

    def _search(
        self,
        row: int,
        graph: Graph,
        start: int,
        estimates: Floats,
        finish: Floats,
        lines: Floats,
        stay: float,
        ending: int,
    ) -> _Way | None:
        schedule, routes = self._schedule, self._schedule.routes
        reserved = reserve(routes, row, self._endings(ending), schedule.now, schedule.step)
        body = schedule.free_at(row), routes.radius[row], routes.speed[row]
        lane_penalty = 0.0 if graph.roadmap.free else _LANE_PENALTY, _PENALTY_SECONDS
        corners, for_ever = search(
            graph.edges, reserved, start, *body, estimates, finish, lines, stay, *lane_penalty
        )
        return _Way(corners, for_ever, reserved, graph) if len(corners) else None

    def _follow(self, row: int, way: _Way, straight: bool = False) -> None:
        corners, roadmap = way.corners, way.graph.roadmap
        # A straight line out of a cabin might cut through the wall beside its door.
        if roadmap.free and not way.graph.doorways.cabin_at(self._schedule.end(row)):
            speed = self._schedule.routes.speed[row]
            speeds = roadmap.speeds
            limits = (speeds.slowness, speeds.frame) if speeds else _NO_LIMITS
            costmap = roadmap.flat_costmap if straight else roadmap.costmap
            corners = straighten(way.reserved, corners, *costmap, *limits, speed)
        self._schedule.extend(row, as_steps(corners, self._schedule.step))

    def _endings(self, ending: int) -> Ints:
        """What each robot does at the end of its route: `ending` if it can be moved, or stay."""
        endings = np.where(self._schedule.movable(), ending, STAYS)
        endings[self._leaving] = LEAVES
        return endings
