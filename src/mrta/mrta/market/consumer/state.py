"""A robot's knowledge of itself: all that its bids may draw on, besides messages."""

import math
from typing import NamedTuple

from mrta.errors import InputError
from mrta.market.consumer.activity import FOR_CHARGE, Activity, label
from mrta.market.consumer.battery import BatteryEstimator
from mrta.market.consumer.jobs import Job
from mrta.market.consumer.tuning import BATTERY, EXECUTOR
from mrta.market.costs import Chore, Costs
from mrta.market.protocol.effects import Now
from mrta.market.protocol.messages import Lot, Refusal
from mrta.market.protocol.roster import Peer, Roster
from mrta.market.units import amount
from mrta.model import Place, Point, Robot, Task
from mrta.world.scenario import Scenario

_CHORES_KEPT = 1024


class Free(NamedTuple):
    """Where, in how many seconds and with how many joules a robot is next free to choose."""

    point: Point
    seconds: float
    charge: float


class RobotState:
    def __init__(self, scenario: Scenario, robot: Robot, roster: Roster) -> None:
        self.scenario = scenario
        self.settings = scenario.settings
        self.robot = robot
        self.roster = roster
        self.costs = Costs(scenario, robot)
        self.battery = BatteryEstimator(self.costs)
        battery = robot.battery
        self.reserve = battery.reserve * battery.capacity
        self.threshold = battery.threshold * battery.capacity
        self.full = BATTERY.full * battery.capacity
        self.now = Now(0.0, 0.0)
        # Changed through Actions.enter alone.
        self.activity = Activity.STARTING
        self.position = scenario.site.locate(robot.start)
        # Every job held, in order; `job` is the one under way.
        self.plan: list[Job] = []
        self.job: Job | None = None
        # The tasks whose loads are on board, by their producer and id.
        self.loads: set[tuple[str, str]] = set()
        # Set by a refusal for lack of energy that a charge would cure.
        self.short_of_energy = False
        self._devices = robot.device_names
        # Tasks that it has handed back: until when it will not bid for them, and why.
        self._shunned: dict[str, tuple[float, str]] = {}
        self._chores: dict[str, tuple[Task, Chore | str]] = {}

    @property
    def charge(self) -> float:
        return self.battery.charge or 0.0

    @property
    def can_charge(self) -> bool:
        return self.costs.home(self.position) < math.inf

    @property
    def charging(self) -> bool:
        """Whether it is on a charger, or on its way to one."""
        return self.activity in FOR_CHARGE

    @property
    def label(self) -> str:
        """Its activity, as users are shown it."""
        return label(self.activity, bool(self.loads))

    def rivals(self, charger: Place) -> list[Peer]:
        wanting = self.roster.wanting(charger.name, self.now.steady)
        return [peer for peer in wanting if peer.name != self.robot.name]

    def free_after(self, job: Job | None) -> Free:
        if job is None:
            return Free(self.position, 0.0, self.charge)
        seconds, energy = job.remaining(self.position, self.costs)
        return Free(job.chore.end, seconds, self.charge - energy * self.battery.factor)

    def energy_needed(self, chore: Chore, approach: float) -> float:
        """Joules to finish the chore, reach a charger and still hold the reserve."""
        driving = (approach + chore.home) * self.costs.joules_per_metre
        return (driving + chore.energy) * self.battery.factor + self.reserve

    def fits_a_full_charge(self, chore: Chore) -> bool:
        return self.energy_needed(chore, self.costs.home(chore.start)) <= self.full

    def shun(self, task_id: str, reason: str) -> None:
        """Keeps a task from going back and forth between its producer and this robot."""
        now = self.now.mission
        self._shunned = {key: held for key, held in self._shunned.items() if held[0] > now}
        self._shunned[task_id] = now + EXECUTOR.shun, reason

    def screen(self, index: int, lot: Lot) -> Chore | Refusal:
        """The lot as a chore, unless this robot may not or cannot do it at all."""
        if self.robot.name in lot.barred:
            return Refusal(index, "has had its turn at this task")
        shunned = self._shunned.get(lot.task.id)
        if shunned and self.now.mission < shunned[0]:
            return Refusal(index, f"has just handed it back: {shunned[1]}")
        known = self._chores.get(lot.task.id)
        if known is None or (known[0] is not lot.task and known[0] != lot.task):
            if len(self._chores) >= _CHORES_KEPT:
                self._chores.clear()
            known = self._chores[lot.task.id] = (lot.task, self._chore(lot.task))
        return Refusal(index, known[1], True) if isinstance(known[1], str) else known[1]

    def refuse_trip(
        self, index: int, lot: Lot, chore: Chore, approach: float, free: Free
    ) -> Refusal | None:
        """Why the robot could not go straight from `free` and do the chore."""
        if approach == math.inf:
            return self.refuse_route(index, chore)
        if self.energy_needed(chore, approach) > free.charge:
            return self.refuse_energy(index, chore, approach, free.charge)
        seconds = free.seconds + approach / self.robot.speed + chore.seconds
        return refuse_lateness(index, lot, seconds) if seconds > lot.time_left else None

    def refuse_route(self, index: int, chore: Chore) -> Refusal:
        # A robot that is pushed against a wall or badly localised has no route just now.
        stuck = self.costs.roads.obstacle(self.position) is not None
        return Refusal(index, f"has no route to ({chore.start.x:g}, {chore.start.y:g})", not stuck)

    def refuse_energy(self, index: int, chore: Chore, approach: float, charge: float) -> Refusal:
        needed = amount(self.energy_needed(chore, approach), "J")
        way = "the way to a charger and " if self.can_charge else ""
        reason = f"needs {needed} with {way}its reserve, has {amount(charge, 'J')}"
        if self.fits_a_full_charge(chore):
            self.short_of_energy = True
            return Refusal(index, reason)
        if self.can_charge:
            return Refusal(index, f"{reason}, and a full battery is too little", True)
        return Refusal(index, f"{reason}, and can reach no charger", not self.plan)

    def _chore(self, task: Task) -> Chore | str:
        try:
            self.scenario.check_task(task)
        except InputError as error:
            return str(error)
        if lacking := self.scenario.needs(task) - self._devices:
            return lacks(lacking)
        chore = self.costs.chore(task)
        return chore if chore.haul < math.inf else "has no route from the pick-up to the drop"


def lacks(devices: frozenset[str]) -> str:
    return f"has no {' or '.join(sorted(devices))}"


def refuse_lateness(index: int, lot: Lot, seconds: float) -> Refusal:
    left = amount(lot.time_left, "s")
    return Refusal(index, f"would finish in {amount(seconds, 's')}; the deadline is in {left}")
