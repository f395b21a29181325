"""Deciding when each trip is planned, tried again or given up."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from mrta.model import Point
from mrta.model.closures import Closure
from mrta.site.site import Site
from mrta.traffic.docks import dock_floor, holder_of
from mrta.traffic.failures import Cause, PlanningFailure
from mrta.traffic.graph import as_lines
from mrta.traffic.passing_order import running_into
from mrta.traffic.planner import SHORT_STAY, Planner
from mrta.traffic.schedule import Schedule
from mrta.traffic.targets import Goal
from mrta.traffic.vehicle import Vehicle

# The longest trip in metres. A route takes memory in proportion to its length.
LONGEST_TRIP = 200_000.0
# Seconds between tries of a trip that could not be planned.
_RETRY = 5.0
# Seconds between tries to hold a dock's floor, which another robot may just be passing.
_DOCK_RETRY = 1.0
# A trip fails after this many tries that found no room to pass other robots.
_JAMS = 5
# The most seconds that a trip waits for a frozen robot, which may never move again.
_BROKEN_DOWN = 60.0
# A waiting robot's trip is planned again once its arrival has slipped by this many seconds.
_SLIP = 8.0
# The new plan is kept only if it arrives this many seconds sooner.
_GAIN = 2.0
# A trip is worth improving if other robots delay it by this many seconds.
_DELAYED = 0.5
# After a try in vain, the next waits for as long as the delay exceeds this many seconds.
_LONG_DELAY = 10.0
# A trip that others delay by this many seconds is also tried close along the walls.
_WORTH_SQUEEZING = 120.0
# The most trips that are improved in one go.
_MOST_IMPROVED = 20
# A trip onto a pad that others would delay by this many seconds is planned ahead of them.
_KEPT_OFF_PAD = 10.0
# Routes within up to this many metres of the pad then give way.
_AT_PAD = 3.0


class TripManager:
    """Owns the robots' trips, and the schedule and the planner that serve them.

    Every robot with a goal has a route to it, is in `pending`, or has been told that its trip
    failed. A planned route is cut only when a robot in its way stops or turns up unexpectedly,
    floor is closed, or it keeps a robot from docking; its trip then becomes pending again.
    """

    def __init__(self, site: Site, clearance: float) -> None:
        self.schedule = Schedule(clearance, [zone for zone in site.rules.zones if zone.exclusive])
        self.planner = Planner(site, self.schedule)
        self.vehicles: dict[int, Vehicle] = {}
        # The robots that have a goal and no route to it yet, as an ordered set.
        self.pending: dict[Vehicle, None] = {}
        # Whether any route has changed since the flag was last cleared.
        self.changed = False

    def add(self, name: str, radius: float, speed: float) -> Vehicle:
        row = self.schedule.add()
        self.vehicles[row] = Vehicle(name, row)
        self.resize(self.vehicles[row], radius, speed)
        return self.vehicles[row]

    def resize(self, vehicle: Vehicle, radius: float, speed: float) -> None:
        self.schedule.size(vehicle.row, radius, speed)
        self.planner.graphs.admit(vehicle.row, vehicle.name)

    def begin_trip(self, vehicle: Vehicle, at: Point, goal: Goal | None, stay: float) -> None:
        """The robot stands `at` a point, gives back the floor it held, and asks for `goal`."""
        schedule, row = self.schedule, vehicle.row
        was_fixed = schedule.routes.frozen[row] or schedule.routes.dwell[row] == math.inf
        schedule.routes.frozen[row] = False
        # A dock's floor is no route that others count on the robot to drive.
        if (vehicle.goal and vehicle.goal.holds) or not schedule.halt(row, at):
            self.put(vehicle, [at])
            was_fixed = True
        if goal is None and stay:
            schedule.routes.stop[row], schedule.routes.dwell[row] = 0, stay
        if goal.holds if goal else stay == math.inf:
            self.truncate(row)
        elif goal is None and schedule.routes.length[row] and not 0 < stay <= SHORT_STAY:
            # The route only took the robot out of the way, so it can be shortened. During a short
            # stay it is kept, since it is the start of the next trip.
            schedule.retime()
            self.planner.rest(row)
        self.ask(vehicle, goal)
        if was_fixed:
            self._retry_all()

    def ask(self, vehicle: Vehicle, goal: Goal | None) -> None:
        """Set the robot's goal, and queue its trip for planning."""
        vehicle.goal, vehicle.asked_at = goal, self.schedule.now
        vehicle.obstructed_by, vehicle.reason, vehicle.in_vain_at = None, "", -math.inf
        vehicle.failed = vehicle.recalled = vehicle.went_first = vehicle.docked = False
        if goal and goal.holds:
            self.schedule.routes.dwell[vehicle.row] = math.inf
        self.schedule.dock_ways.pop(vehicle.row, None)
        if goal and goal.dock:
            way, radius = np.array([goal.point, *goal.dock]), self.schedule.spacing(vehicle.row) / 2
            self.schedule.dock_ways[vehicle.row] = as_lines(way, radius)
        self.pending.pop(vehicle, None)
        self._await_route(vehicle)
        self.changed = True

    def redirect(self, vehicle: Vehicle, goal: Goal | None) -> None:
        """Give the robot another goal within its trip. It keeps the floor that it holds."""
        routes = self.schedule.routes
        routes.stop[vehicle.row], routes.dwell[vehicle.row] = -1, 0.0
        self.ask(vehicle, goal)
        self._retry_all()

    def pin(self, vehicle: Vehicle) -> None:
        """Have the robot stay at the end of its granted floor, where none may send it away."""
        self.ask(vehicle, None)
        self.truncate(vehicle.row)
        routes, row = self.schedule.routes, vehicle.row
        routes.stop[row], routes.dwell[row] = routes.length[row], math.inf

    def recall(self, vehicle: Vehicle) -> None:
        """Tell the robot to stop and to begin a new trip, since its floor is no longer safe."""
        self.changed |= not vehicle.recalled
        vehicle.recalled = True

    def clear_doorways(self, vehicles: Iterable[Vehicle]) -> None:
        """Send on the robots that would else rest in a door, or in the way out of a lift."""
        schedule, graphs = self.schedule, self.planner.graphs
        for vehicle in vehicles:
            routes, row = schedule.routes, vehicle.row
            is_resting = routes.stop[row] < 0 and routes.radius[row] and not routes.frozen[row]
            gets_a_route = vehicle in self.pending and not vehicle.reason
            if is_resting and not gets_a_route and graphs.ends_in_doorway(row):
                schedule.retime()
                self.planner.rest(row)
                self.changed = True

    def put(self, vehicle: Vehicle, held: Sequence[Point], first: int = 0) -> None:
        """Record where a robot is, whatever was planned, and recall those granted that floor."""
        schedule = self.schedule
        schedule.place(vehicle.row, held, first)
        self.planner.graphs.follow_level(vehicle.row)
        self.truncate(vehicle.row)
        close = running_into(schedule.routes, vehicle.row, True, schedule.clearance / 2)
        for row in np.flatnonzero(close).tolist():
            self.vehicles[row].recalled = True

    def remove(self, vehicle: Vehicle) -> None:
        self.schedule.remove(vehicle.row)
        self.ask(vehicle, None)
        self._retry_all()

    def freeze(self, vehicle: Vehicle) -> None:
        """Treat all floor that this robot holds as an obstacle, and route the others around it."""
        self.schedule.routes.frozen[vehicle.row] = True
        self.truncate(vehicle.row)

    def thaw(self, vehicle: Vehicle) -> None:
        self.schedule.routes.frozen[vehicle.row] = False
        self._retry_all()

    def close(self, closures: tuple[Closure, ...]) -> None:
        """Plan all that is not granted again, on the floor that is left."""
        self.planner.graphs.close(closures)
        self.start_over()
        self._retry_all()

    def start_over(self) -> None:
        for row in self.vehicles:
            self._cut_back(row)

    def plan(self) -> None:
        """Plan the pending trips that are due: those onto a pad, and then the oldest first."""
        schedule = self.schedule
        while due := [
            v
            for v in self.pending
            if v.retry_at <= schedule.now and not schedule.routes.frozen[v.row]
        ]:
            schedule.retime()
            self.changed = True
            for vehicle in sorted(due, key=lambda v: (not (v.goal and v.goal.docks), v.asked_at)):
                self._plan(vehicle)
                if self._clear_way_to_pad(vehicle):
                    break

    def replan(self, held: Iterable[Vehicle]) -> None:
        """Look for a quicker route for robots that have waited longer than was planned."""
        self.schedule.retime()
        for vehicle in held:
            if not self.planner.has_time():
                return
            if vehicle.goal and self.planner.arrival(vehicle.row) > vehicle.expected_at + _SLIP:
                self.changed |= self.planner.replan(vehicle.row, vehicle.goal, _GAIN)
                vehicle.expected_at = self.planner.arrival(vehicle.row)

    def improve(self) -> bool:
        """Plan the ungranted part of the most delayed trips again. Returns whether any gained."""
        routes, planner = self.schedule.routes, self.planner
        self.schedule.retime()
        rows = np.flatnonzero((routes.stop > routes.granted) & ~routes.frozen).tolist()
        delayed = sorted(filter(self._is_worth_improving, rows), key=planner.delay, reverse=True)
        improved = False
        for row in delayed[:_MOST_IMPROVED]:
            if planner.has_time():
                gained = planner.improve(row)
                self.vehicles[row].in_vain_at = -math.inf if gained else self.schedule.now
                improved |= gained
        self.changed |= improved
        return improved

    def _is_worth_improving(self, row: int) -> bool:
        """A long delay, as in a queue, makes a search costly, and another route rarely helps."""
        vehicle, delay = self.vehicles[row], self.planner.delay(row)
        rested = self.schedule.now >= vehicle.in_vain_at + delay - _LONG_DELAY
        return bool(vehicle.goal) and delay > _DELAYED and rested

    def _plan(self, vehicle: Vehicle) -> None:
        planner, row, goal = self.planner, vehicle.row, vehicle.goal
        assert goal is not None
        if goal.holds:
            self._hold_dock(vehicle, goal)
            return
        if math.dist(self.schedule.end(row), goal.point) > LONGEST_TRIP:
            vehicle.reason = f"traffic control plans no trip of over {LONGEST_TRIP / 1000:g} km"
            vehicle.failed = True
            del self.pending[vehicle]
            return
        detoured = vehicle.obstacle and planner.drive_around(row, goal, vehicle.obstacle[0])
        if failure := None if detoured else planner.drive(row, goal, vehicle.jams + 1):
            self._record_failure(vehicle, failure)
        else:
            del self.pending[vehicle]
            if planner.delay(row) > _WORTH_SQUEEZING:
                # There may be room along a wall to pass a robot that will work there for long.
                planner.graphs.tight = True
                planner.replan(row, goal, _WORTH_SQUEEZING / 2)
                planner.graphs.tight = False
            vehicle.expected_at = planner.arrival(row)
            vehicle.obstructed_by, vehicle.reason = None, ""

    def _clear_way_to_pad(self, vehicle: Vehicle) -> bool:
        """Cut the routes that keep a docking robot off its pad for long. True if there were any.

        A robot may stop for good only once all routes that are planned past its goal have gone by.
        On one-way lanes it is sent round and round meanwhile, on the last of its battery.
        """
        schedule, row, goal = self.schedule, vehicle.row, vehicle.goal
        if not (goal and goal.docks) or vehicle.went_first or vehicle in self.pending:
            return False
        metres = math.dist(schedule.point(row, schedule.routes.passed[row]), goal.point)
        soonest = schedule.now + metres / schedule.routes.speed[row]
        if self.planner.arrival(row) < soonest + _KEPT_OFF_PAD:
            return False
        rows = schedule.planned_near(goal.point, min(metres, _AT_PAD) + schedule.spacing(row))
        vehicle.went_first = any(other != row for other in rows)
        for other in rows if vehicle.went_first else ():
            self.truncate(other)
        return vehicle.went_first

    def _hold_dock(self, vehicle: Vehicle, goal: Goal) -> None:
        """Give the robot a dock's floor once no other holds any, and send away those that stand."""
        schedule, row = self.schedule, vehicle.row
        floor = dock_floor(schedule, row, goal)
        if (other := holder_of(schedule, row, floor)) >= 0:
            self.planner.graphs.cover([*floor, *map(schedule.end, schedule.rows())])
            for point in (goal.point, *goal.then):
                self.planner.clear_line(row, point)
            schedule.keep()
            self._record_failure(vehicle, PlanningFailure(Cause.FIXED, other))
            vehicle.retry_at = schedule.now + _DOCK_RETRY
            return
        del self.pending[vehicle]
        schedule.place(row, floor)
        schedule.stop_at_end(row, math.inf)
        vehicle.obstructed_by, vehicle.reason, vehicle.docked = None, "", True
        self.freeze(vehicle)

    def _record_failure(self, vehicle: Vehicle, failure: PlanningFailure) -> None:
        """Record why a trip has no route, and either set its next try or fail it."""
        now = self.schedule.now
        vehicle.failing_since = min(vehicle.failing_since, now)
        waited = now - vehicle.failing_since
        blocker = vehicle.obstructed_by = self.vehicles.get(failure.row)
        vehicle.retry_at = now + _RETRY
        if blocker and blocker.docked:
            blocker.recalled = True
        if failure.cause is Cause.NO_ROUTE:
            vehicle.reason, vehicle.failed = "there is no route", True
        elif blocker and blocker.is_reservation:
            vehicle.reason = f"the way is kept free for a robot that comes out of {blocker.name}"
        elif failure.cause is Cause.FIXED and blocker:
            frozen = self.schedule.routes.frozen[blocker.row] and not blocker.docked
            why = "has stopped or fallen silent" if frozen else "cannot be moved now"
            vehicle.reason = f"{blocker.name} is in the way, and {why}"
            patience = min(vehicle.patience, _BROKEN_DOWN) if frozen else vehicle.patience
            vehicle.failed = waited >= patience
            # The tries can be far apart, since `thaw` and `remove` trigger one at once.
            vehicle.retry_at = now + max(min(waited, patience - waited), _RETRY)
        else:
            vehicle.jams += 1
            vehicle.reason = f"there is no room to pass {blocker.name if blocker else 'the others'}"
            vehicle.failed = vehicle.jams >= _JAMS
        if vehicle.failed:
            del self.pending[vehicle]

    def truncate(self, row: int) -> None:
        """Cut a route back to what is granted, and plan the affected trips again."""
        self._cut_back(row)
        # Another route may end where it and this robot, which now stops sooner, block each other.
        if self.planner.deadlocks.stuck():
            self.start_over()

    def _cut_back(self, row: int) -> None:
        self.changed = True
        for truncated in self.schedule.truncate(row):
            self._await_route(self.vehicles[truncated])

    def _await_route(self, vehicle: Vehicle) -> None:
        planned = vehicle.failed or self.schedule.routes.stop[vehicle.row] >= 0
        if vehicle.goal and not planned and vehicle not in self.pending:
            self.pending[vehicle] = None
            vehicle.failing_since, vehicle.retry_at, vehicle.jams = math.inf, -math.inf, 0

    def _retry_all(self) -> None:
        for vehicle in self.pending:
            if not vehicle.jams:
                vehicle.retry_at = -math.inf
