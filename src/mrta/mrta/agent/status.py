"""All that a host may read of an agent."""

from itertools import groupby
from typing import NamedTuple

from mrta.agent.execution import TaskExecutor
from mrta.agent.navigation import Navigation
from mrta.model import Point
from mrta.protocol.effects import Drive, Work
from mrta.protocol.messages import Heartbeat
from mrta.robot.state import RobotState

_JOBS_SHOWN = 24


class StepStatus(NamedTuple):
    """The step that a robot is driving to or doing."""

    task: str
    number: int
    # Whether the robot stands at the step's place, and its window has opened.
    at_place: bool
    # Whether the step takes a load back to where it came from, and so is none of the task's own.
    returning: bool


class BatteryStatus(NamedTuple):
    """Charges are fractions, or None while unknown."""

    charge: float | None
    lowest: float | None
    # Joules drawn since the agent started, and measured over modelled drain.
    drawn: float
    drain_factor: float


class AgentStatus:
    """A read-only view of an agent, which is always current and costs nothing until it is read."""

    def __init__(self, me: RobotState, executor: TaskExecutor, navigation: Navigation) -> None:
        self._me = me
        self._executor = executor
        self._navigation = navigation

    @property
    def activity(self) -> str:
        """As users are shown it."""
        return self._me.label

    @property
    def mode(self) -> str:
        return self._executor.orders.current.mode

    @property
    def position(self) -> Point:
        return self._me.position

    @property
    def step(self) -> StepStatus | None:
        job = self._me.job
        return StepStatus(job.task.id, job.index, job.arrived, job.returning) if job else None

    @property
    def action(self) -> Drive | Work | None:
        """What the robot means to do. Traffic control may hold a drive back, or split it up."""
        return self._executor.actions.action

    @property
    def charging(self) -> bool:
        return self._executor.actions.charges

    @property
    def changes_level(self) -> bool:
        """From the command to load a level's map, until the robot is seen on that map."""
        return self._navigation.changes_level

    @property
    def busy(self) -> bool:
        """Whether a command may be under way, so that the driver needs its permit renewed."""
        return bool(self.action) or self._navigation.moving or self.changes_level

    @property
    def permitted_until(self) -> float:
        """The steady time at which the command under way must stop, unless it is renewed."""
        me = self._me
        # Charging, making way and changing the map are no work on a task, so they need no lease.
        making_way = self._navigation.moving and not self.action
        needs_lease = not (me.charging or making_way or self.changes_level)
        if me.job and me.job.epoch and needs_lease:
            return self._executor.plan.leases[me.job.producer].valid_until
        return me.now.steady + me.settings.lease

    @property
    def waits_for(self) -> str:
        """The robot that traffic control holds this one for, or the station, or ""."""
        return self._navigation.waits_for

    @property
    def wait_reason(self) -> str:
        """Why the robot stands, if a fault, a closure or the want of a route keeps it."""
        return self._me.fault or self._executor.orders.obstruction or self._navigation.wait_reason

    @property
    def waited(self) -> float:
        """The seconds for which traffic control has held the robot since the agent started."""
        return self._navigation.waited

    @property
    def watched_charger(self) -> str:
        """The charger that the robot wants or stands at. It must hear others' claims at once."""
        return self._executor.watched_charger

    def is_affected_by(self, sender: str, heartbeat: Heartbeat) -> bool:
        """Whether a heartbeat must be passed on, and not only put in the roster."""
        contested = self._executor.actions.is_contested(heartbeat.spot, heartbeat.radius)
        return (contested and sender != self._me.robot.name) or bool(self.watched_charger)

    @property
    def load_mass(self) -> float:
        """The kilograms on board."""
        return self._me.cargo.mass

    @property
    def max_load(self) -> float:
        return self._me.cargo.most

    @property
    def battery(self) -> BatteryStatus:
        battery, capacity = self._me.battery, self._me.robot.battery.capacity
        return BatteryStatus(
            charge=self._me.charge / capacity if battery.trusted else None,
            lowest=None if battery.lowest is None else battery.lowest / capacity,
            drawn=max(battery.drawn, 0.0),
            drain_factor=battery.factor,
        )

    @property
    def stops(self) -> list[Point]:
        """The places ahead, beginning with the goal of the drive under way."""
        me, actions = self._me, self._executor.actions
        stops = [actions.spot] if isinstance(actions.action, Drive) else []
        for job in me.plan[:_JOBS_SHOWN]:
            under_way = job is me.job and (job.arrived or not me.charging)
            ahead = (visit.point for visit in job.visits[job.index + under_way :])
            stops += [point for point, _ in groupby(ahead)]
        return stops
