"""A robot's knowledge of itself: all that its bids may draw on, besides messages."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from mrta.errors import InputError
from mrta.model import Place, Point, Robot, Task
from mrta.model.closures import Closure
from mrta.model.formatting import amount
from mrta.model.steps import SIZE_TOLERANCE
from mrta.protocol.effects import Now
from mrta.protocol.messages import Cargo, Lot, Refusal
from mrta.protocol.roster import Peer, Roster
from mrta.robot.activity import FOR_CHARGE, Activity, label
from mrta.robot.battery import BatteryEstimator
from mrta.robot.blockers import Blockers
from mrta.robot.cargo import CargoList, Key
from mrta.robot.closed_floor import ClosedFloor
from mrta.robot.costs import Costs, TaskEstimate
from mrta.robot.energy_plan import EnergyPlan, EnergyPlanner
from mrta.robot.jobs import Job
from mrta.robot.tuning import BLOCKING, EXECUTOR
from mrta.site.scenario import Scenario
from mrta.site.task_cache import TaskCache


class Availability(NamedTuple):
    """Where, in how many seconds and with how many joules a robot is next free to choose."""

    point: Point
    seconds: float
    charge: float


class RobotState:
    """What one robot knows: its position, plan, cargo, battery and costs, and who else is there.

    The agent's parts change it, and bidders read it and reorder its plan. It also answers the
    questions that all bidders share, such as whether a task is within the robot's reach.
    """

    def __init__(
        self, scenario: Scenario, robot: Robot, roster: Roster, cargo: Iterable[Cargo] = ()
    ) -> None:
        self.scenario = scenario
        self.settings = scenario.settings
        self.robot = robot
        self.roster = roster
        self.costs = Costs(scenario, robot)
        self.closed = ClosedFloor(self.costs)
        self.blockers = Blockers(self.costs, roster, lambda: self.now)
        self.battery = BatteryEstimator(self.costs)
        battery = robot.battery
        self.reserve = battery.reserve * battery.capacity
        self.threshold = battery.threshold * battery.capacity
        self.now = Now(0.0, 0.0)
        # Only `Actions.enter` changes the activity.
        self.activity = Activity.STARTING
        self.position = scenario.site.locate(robot.start)
        # What the latest telemetry says is wrong with the robot.
        self.fault = ""
        # As in `Telemetry`.
        self.docked = False
        # Why the robot's store cannot be written, if it cannot.
        self.store_fault = ""
        # The robot that traffic control holds this one for, or the station, or "".
        self.held_by = ""
        # Every job held, in order; `job` is the one under way.
        self.plan: list[Job] = []
        self.job: Job | None = None
        self.cargo = CargoList(robot.payload, cargo)
        # Whether the robot has refused a task that it could do after a charge.
        self.short_of_energy = False
        # A stranded load that made the robot refuse a task, and that it should take back.
        self.needs_room: Key | None = None
        # This rises whenever the robot may be able to bid where it could not before.
        self.availability = 0
        # The mission time at which the robot next polls its battery and surroundings.
        self.poll_at = -math.inf
        self._devices = robot.device_names
        # For each task that the robot has handed back: until when it will not bid, and why.
        self._cool_downs: dict[str, tuple[float, str]] = {}
        self._estimates = TaskCache[TaskEstimate | str]()

    @property
    def charge(self) -> float:
        return self.battery.charge or 0.0

    @property
    def full(self) -> float:
        return self.battery.full

    @property
    def can_charge(self) -> bool:
        return self.costs.home(self.position) < math.inf

    @property
    def charging(self) -> bool:
        """Whether the robot is on a charger, or on its way to one."""
        return self.activity in FOR_CHARGE

    @property
    def label(self) -> str:
        """The activity as users are shown it."""
        return label(self.activity, bool(self.job and self.cargo.size(self.job.key)))

    @property
    def joules_per_metre(self) -> float:
        """What a metre takes from the battery, with all that is on board."""
        hauling = self.cargo.mass * self.robot.power.hauling
        return (self.costs.joules_per_metre + hauling) * self.battery.factor

    def set_pace(self, pace: float) -> None:
        self.costs.set_pace(pace)
        self._estimates = TaskCache()

    def set_closures(self, closures: tuple[Closure, ...]) -> None:
        self.closed.set(closures)
        self._estimates = TaskCache()
        for job in self.plan:
            job.estimate = self.costs.estimate(job.task, job.estimate.visits)

    def rivals(self, charger: Place) -> list[Peer]:
        wanting = self.roster.wanting(charger.name, self.now.steady)
        return [peer for peer in wanting if peer.name != self.robot.name]

    def free_after(self, job: Job | None) -> Availability:
        if job is None:
            return Availability(self.position, 0.0, self.charge)
        seconds, energy = job.remaining(self.position, self.costs)
        return Availability(job.estimate.end, seconds, self.charge - energy * self.battery.factor)

    def energy_needed(self, estimate: TaskEstimate, approach: float) -> float:
        """The joules to finish the task, reach a charger and still hold the reserve.

        This is the energy plan in closed form, for a task with no waiting and no other load.
        """
        driving = (approach + estimate.home) * self.costs.joules_per_metre
        return (driving + estimate.energy) * self.battery.factor + self.reserve

    def lowest_to_stay(self) -> float:
        """The joules below which a robot between tasks goes to charge."""
        home = self.costs.home(self.position)
        if home == math.inf:
            return max(self.threshold, self.reserve)
        lowest = max(self.threshold, self.reserve + home * self.joules_per_metre)
        if self.blockers.standing():
            wait = self.blockers.shortest_wait(self.position)
            drain = wait * self.costs.idle_power * self.battery.factor
            lowest += min(drain, BLOCKING.most_margin * self.full)
        return lowest

    def lacks_energy_for_plan(self) -> bool:
        return any(
            self.energy_needed(job.estimate, job.metres_left(self.position, self.costs))
            > self.charge
            for job in self.plan[:1]
        )

    def fits_after_charging(self, estimate: TaskEstimate) -> bool:
        """Whether a full charge at the nearest charger is enough."""
        _, charger = self.costs.nearest_charger(self.position)
        way = self.costs.travel.distance(charger.point, estimate.start) if charger else math.inf
        return self.energy_needed(estimate, way) <= self.full

    def planner(self, job: Job) -> EnergyPlanner:
        """The energy planner for the rest of a job that the robot holds."""
        visits = job.ahead()
        return EnergyPlanner(
            costs=self.costs,
            start=visits[0].point if job.arrived else self.position,
            visits=visits,
            first=job.index,
            device_power=job.estimate.device_power,
            begun=job.begun,
            task_time=self.now.mission - job.origin if job.epoch else math.inf,
            other_mass=max(self.cargo.mass - visits[0].mass, 0.0),
            full=self.full,
            factor=self.battery.factor,
        )

    def plan_energy(self, estimate: TaskEstimate, task_time: float = math.inf) -> EnergyPlan | None:
        """The energy plan for a task that is on offer. By default its windows are all open."""
        planner = EnergyPlanner(
            costs=self.costs,
            start=self.position,
            visits=estimate.visits,
            first=0,
            device_power=estimate.device_power,
            begun=False,
            task_time=task_time,
            other_mass=0.0,
            full=self.full,
            factor=self.battery.factor,
        )
        return planner.plan(self.charge, self.reserve)

    def detour(self, estimate: TaskEstimate) -> EnergyPlan | None:
        """The way to do a task for which a charge at the nearest charger is not enough."""
        if not self.can_charge or self.fits_after_charging(estimate):
            return None
        return self.plan_energy(estimate)

    def poll_now(self) -> None:
        self.poll_at = -math.inf

    def speed_limit(self, start: Point, end: Point) -> float:
        """The lowest limit along a short line in m/s, or 0 if the robot may go at full speed."""
        speeds = self.costs.site.on(start).speeds
        return speeds.limit(start, end) if speeds else 0.0

    def poll_within(self, seconds: float) -> None:
        soonest, latest = EXECUTOR.poll_range
        self.poll_at = min(self.poll_at, self.now.mission + min(max(seconds, soonest), latest))

    def cool_down(self, task_id: str, reason: str, seconds: float) -> None:
        """Refuse the task for a while, so that it does not go back and forth."""
        now = self.now.mission
        self._cool_downs = {key: held for key, held in self._cool_downs.items() if held[0] > now}
        self._cool_downs[task_id] = now + seconds, reason

    def cool_down_reason(self, task_id: str) -> str:
        until, reason = self._cool_downs.get(task_id, (-math.inf, ""))
        return reason if self.now.mission < until else ""

    def knows(self, task: Task, step: int) -> bool:
        """Whether this robot could do the task, given energy and time.

        It may have taken over at `step` from a larger robot, so the steps before need not fit it.
        """
        return any(isinstance(self._estimate(task, first), TaskEstimate) for first in (0, step))

    def cannot_resume(self, lot: Lot) -> str:
        """Why the robot can never deliver the load that it has, as after an edit of the site."""
        estimate, travel = self._estimate(lot.task, lot.step), self.costs.travel
        if isinstance(estimate, str):
            return estimate
        # A closure or a poor position keeps the robot from the place only for a while.
        if self.closed.closures or travel.obstacle(self.position):
            return ""
        lost = travel.distance(self.position, estimate.start) == math.inf
        return self.refuse_route(0, estimate).reason if lost else ""

    def screen(self, index: int, lot: Lot) -> TaskEstimate | Refusal:
        """The lot's estimate, or a refusal if this robot may not or cannot do it at all."""
        task = lot.task
        if self.robot.name in lot.barred:
            return Refusal(index, "has had its turn at this task")
        if self._cool_downs and (reason := self.cool_down_reason(task.id)):
            return Refusal(index, f"has just handed it back: {reason}")
        estimate = self._estimates.get(task, lot.step)
        if estimate is None:
            estimate = self._estimates.put(task, lot.step, self._estimate(task, lot.step))
        if isinstance(estimate, str):
            return Refusal(index, estimate, True)
        if self.closed.closures:
            stops = (visit.point for visit in estimate.visits)
            if reason := self.closed.obstruction(self.position, stops):
                return Refusal(index, reason)
        if self.cargo.stranded and (reason := self.refuse_load(estimate)):
            return Refusal(index, reason)
        if self.costs.chargers and not estimate.home and self._would_be_stranded(estimate):
            return Refusal(index, "could reach no charger from its last place", True)
        reason = self._cannot_wait(lot, estimate) or self._blocked_too_long(lot, estimate)
        return Refusal(index, reason) if reason else estimate

    def _would_be_stranded(self, estimate: TaskEstimate) -> bool:
        if self.costs.home(estimate.end) < math.inf or not self.can_charge:
            return False
        return self.costs.travel.distance(self.position, estimate.start) < math.inf

    def _cannot_wait(self, lot: Lot, estimate: TaskEstimate) -> str:
        """Why the battery would not last through the waiting that the robot would then face."""
        task_time, costs = lot.age + lot.task.release, self.costs
        waiting = estimate.last_opening - task_time
        if costs.chargers:
            # A task that is too long even without its waiting is refused with its figures later.
            lasts = waiting <= 0 or bool(self.plan_energy(estimate, task_time))
            lasts = lasts or not self.plan_energy(estimate)
            return "" if lasts else "would run flat while it waits for a window"
        held = [job for job in self.plan if job.task.id != lot.task.id]
        openings = [job.origin + job.estimate.last_opening - self.now.mission for job in held]
        if (waiting := max([waiting, *openings])) <= 0:
            return ""
        estimates = [estimate, *(job.estimate for job in held)]
        beyond_idle = sum([one.energy - one.seconds * costs.idle_power for one in estimates])
        needed = (waiting * costs.idle_power + beyond_idle) * self.battery.factor + self.reserve
        if needed <= self.charge:
            return ""
        return f"needs {amount(needed, 'J')} to last until a window, and has no charger"

    def _blocked_too_long(self, lot: Lot, estimate: TaskEstimate) -> str:
        """Which robot would make this one late, by standing in its way."""
        timed = lot.time_left < math.inf or lot.task.steps
        if not (timed and (blocker := self.blockers.on_way(self.position, estimate.visits))):
            return ""
        late = self.refuse_timing(0, lot, estimate, blocker.seconds + estimate.seconds)
        return f"would be too late, as it must wait behind {blocker}" if late else ""

    def refuse_load(self, estimate: TaskEstimate) -> str:
        """Why there is no room for the task. The robot then takes back what is in the way."""
        if entry := self.cargo.in_the_way(estimate.load):
            self.needs_room = entry.producer, entry.task.id
            return f"must first take back the load of {entry.task.id}"
        return ""

    def check_trip(
        self, index: int, lot: Lot, estimate: TaskEstimate, free: Availability
    ) -> float | Refusal:
        """The metres from `free` that the task takes on top of its own, or a refusal."""
        approach = self.costs.travel.distance(free.point, estimate.start)
        if approach == math.inf:
            return self.refuse_route(index, estimate)
        seconds = free.seconds + approach / self.costs.speed + estimate.seconds
        if self.energy_needed(estimate, approach) > free.charge:
            if not (detour := self.detour(estimate)):
                return self.refuse_energy(index, estimate, approach, free.charge)
            approach, seconds = detour.metres - estimate.haul, free.seconds + detour.seconds
        # A wait behind another robot counts as the metres that this one could drive in that time.
        wait = self.blockers.price(lot.task.id, free.point, estimate.visits)
        approach += max(wait - free.seconds, 0.0) * self.costs.speed
        return self.refuse_timing(index, lot, estimate, seconds) or approach

    def refuse_timing(
        self, index: int, lot: Lot, estimate: TaskEstimate, seconds: float
    ) -> Refusal | None:
        """Refuse a task that would be late. It would be done in `seconds` without any waiting."""
        if lot.task.steps:
            now = lot.age + lot.task.release
            end, late = self.costs.schedule(estimate.visits, now + seconds - estimate.seconds)
            if late >= 0:
                return Refusal(index, f"would be too late for step {lot.step + late + 1}")
            seconds = end - now
        return refuse_lateness(index, lot, seconds) if seconds > lot.time_left else None

    def refuse_route(self, index: int, estimate: TaskEstimate) -> Refusal:
        # A robot that is pushed against a wall or badly localised has no route just now.
        stuck = self.costs.travel.obstacle(self.position) is not None
        place = self.scenario.site.levels.describe(estimate.start)
        return Refusal(index, f"has no route to {place}", not stuck)

    def refuse_energy(
        self, index: int, estimate: TaskEstimate, approach: float, charge: float
    ) -> Refusal:
        needed = amount(self.energy_needed(estimate, approach), "J")
        way = "the way to a charger and " if self.can_charge else ""
        reason = f"needs {needed} with {way}its reserve, has {amount(charge, 'J')}"
        if self.fits_after_charging(estimate):
            self.short_of_energy = True
            return Refusal(index, reason)
        if self.can_charge:
            return Refusal(index, f"{reason}, and a full battery is too little", True)
        return Refusal(index, f"{reason}, and can reach no charger", not self.plan)

    def _estimate(self, task: Task, step: int) -> TaskEstimate | str:
        try:
            self.scenario.check_task(task)
        except InputError as error:
            return str(error)
        if task.robot not in ("", self.robot.name):
            return f"is not {task.robot}, whose task it is"
        if lacking := self.scenario.needs(task) - self._devices:
            return lacks(lacking)
        if step >= len(self.scenario.steps(task)):
            return f"knows no step {step + 1} of it"
        estimate = self.costs.estimate_from(task, step)
        if estimate.load > self.robot.payload + SIZE_TOLERANCE:
            return f"can carry {self.robot.payload:g}, and it takes {estimate.load:g}"
        closed = self.closed
        if closed.closures and closed.obstruction(
            estimate.start, (v.point for v in estimate.visits)
        ):
            return estimate
        return estimate if estimate.haul < math.inf else "has no route from the pick-up to the drop"


def lacks(devices: frozenset[str]) -> str:
    return f"has no {' or '.join(sorted(devices))}"


def refuse_lateness(index: int, lot: Lot, seconds: float) -> Refusal:
    left = amount(lot.time_left, "s")
    return Refusal(index, f"would finish in {amount(seconds, 's')}; the deadline is in {left}")
