"""Tasks, their kinds and their states."""

from dataclasses import dataclass
from enum import Enum

from mrta.errors import InputError
from mrta.model import limits
from mrta.model.checks import check_choice, check_name, check_number
from mrta.model.geometry import Point, check_point
from mrta.model.steps import DROP, GRAB, WORK, Step

PRIORITIES = ("low", "normal", "high")
SENSITIVITIES = ("low", "high")


class TaskState(str, Enum):
    PENDING = "pending"
    ASSIGNED = "assigned"
    RUNNING = "running"
    COMPLETED = "completed"
    FAILED = "failed"
    CANCELLED = "cancelled"
    EXPIRED = "expired"

    def __str__(self) -> str:
        return self.value

    @property
    def final(self) -> bool:
        return self.value not in ("pending", "assigned", "running")


@dataclass(frozen=True)
class TaskKind:
    """Work takes `duration` seconds, plus `seconds_per_area` for each square metre of the place."""

    name: str
    devices: tuple[str, ...] = ()
    # Needed on top of `devices` at high sensitivity, where work also takes longer.
    sensitive_devices: tuple[str, ...] = ()
    sensitive_slowdown: float = 1.0
    duration: float = 0.0
    seconds_per_area: float = 0.0
    default_area: float = 10.0
    # Picks a load up at `place` and puts it down at `to`.
    carries: bool = False

    def __post_init__(self) -> None:
        check_name("a kind's name", self.name)
        check_number("sensitive_slowdown", self.sensitive_slowdown, above=True)
        check_number("duration", self.duration, 0, limits.SECONDS)
        check_number("seconds_per_area", self.seconds_per_area)
        check_number("default_area", self.default_area)

    def slowdown(self, task: "Task") -> float:
        return self.sensitive_slowdown if task.sensitivity == "high" else 1.0

    def steps(self, task: "Task", area: float | None) -> tuple[Step, ...]:
        """The kind as a template: work at the task's place, which has this area, and a carry."""
        seconds = task.duration
        if seconds is None:
            area = self.default_area if area is None else area
            seconds = (self.duration + self.seconds_per_area * area) * self.slowdown(task)
        work = Step(WORK, task.place, seconds)
        if task.to is None:
            return (work,)
        carry = Step(GRAB, task.place), Step(DROP, task.to)
        return (work, *carry) if seconds else carry


@dataclass(frozen=True)
class Task:
    """`release` and `deadline` are seconds from the mission's start, or from submission."""

    id: str
    kind: str
    place: str | Point
    to: str | Point | None = None
    priority: str = "normal"
    sensitivity: str = "low"
    release: float = 0.0
    deadline: float | None = None
    # How many different robots must come.
    demand: int = 1
    # Seconds of work, in place of the kind's.
    duration: float | None = None
    # Needed on top of the kind's devices.
    devices: tuple[str, ...] = ()
    # The robot that sells this task; empty for the station.
    producer: str = ""

    def __post_init__(self) -> None:
        check_name("id", self.id)
        check_name("kind", self.kind)
        check_name("producer", self.producer)
        for key, where in (("place", self.place), ("to", self.to)):
            if isinstance(where, str):
                check_name(key, where)
            elif where is not None:
                check_point(key, where)
        check_choice("priority", self.priority, PRIORITIES)
        check_choice("sensitivity", self.sensitivity, SENSITIVITIES)
        check_number("release", self.release, 0, limits.SECONDS)
        check_number("demand", self.demand, 1, limits.DEMAND)
        check_number("the number of devices", len(self.devices), 0, limits.DEVICES_A_TASK)
        for device in self.devices:
            check_name("a device's name", device)
        if self.duration is not None:
            check_number("duration", self.duration, 0, limits.SECONDS)
        if self.deadline is not None:
            check_number("deadline", self.deadline, 0, limits.SECONDS)
            if self.deadline <= self.release:
                raise InputError(
                    f"the deadline ({self.deadline:g} s) must come after "
                    f"the release ({self.release:g} s)"
                )

    def does_the_same(self, other: "Task") -> bool:
        """Whether two tasks with one id ask for the same work, whenever and by whomever."""
        return (self.kind, self.stops) == (other.kind, other.stops)

    @property
    def stops(self) -> tuple[str | Point, ...]:
        """The places that a robot goes to, in order."""
        return (self.place,) if self.to is None else (self.place, self.to)
