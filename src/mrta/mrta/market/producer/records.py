"""A producer's record of one task, and the journal that keeps such records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from mrta.market.protocol.messages import DRIVING, OFFERED, Lot
from mrta.market.views import Explanation, TaskView
from mrta.model import Task, TaskState


@dataclass(slots=True)
class Lease:
    robot: str
    boot: str
    epoch: int
    stage: int = OFFERED
    # The robot that has outbid the holder in a resale, and gets the task if it is handed back.
    heir: str = ""


@dataclass(eq=False)
class Record:
    """Times are on the producer's mission clock."""

    task: Task
    accepted_at: float
    final: TaskState | None = None
    reason: str = ""
    leases: dict[str, Lease] = field(default_factory=dict)
    done: tuple[str, ...] = ()
    failures: dict[str, str] = field(default_factory=dict)
    # The last lease of each robot that fell silent, by its epoch.
    lapsed: dict[str, int] = field(default_factory=dict)
    announcements: int = 0
    started_at: float | None = None
    finished_at: float | None = None
    explanation: Explanation | None = None
    price: float | None = None
    # The rest is not journalled.
    hopeless: dict[str, str] = field(default_factory=dict)
    # Whether it went unsold among a few invited robots, so that all should be asked.
    passed_over: bool = False
    deserted_since: float | None = None

    @property
    def released_at(self) -> float:
        return self.accepted_at + self.task.release

    @property
    def deadline(self) -> float:
        return math.inf if self.task.deadline is None else self.accepted_at + self.task.deadline

    @property
    def open_units(self) -> int:
        return 0 if self.final else self.task.demand - len(self.done) - len(self.leases)

    @property
    def state(self) -> TaskState:
        if self.final:
            return self.final
        if any(lease.stage >= DRIVING for lease in self.leases.values()):
            return TaskState.RUNNING
        return TaskState.ASSIGNED if self.leases else TaskState.PENDING

    def lot(self, mission: float, holder: str = "", bundle: int = 0) -> Lot:
        barred = tuple(
            name for name in (*self.done, *self.failures, *self.leases) if name != holder
        )
        age, time_left = mission - self.released_at, self.deadline - mission
        return Lot(self.task, self.price or 0.0, age, time_left, barred, holder, bundle)

    def copy(self) -> "Record":
        twin = Record.__new__(Record)
        vars(twin).update(vars(self))
        twin.leases = {name: replace(lease) for name, lease in self.leases.items()}
        twin.failures, twin.lapsed = dict(self.failures), dict(self.lapsed)
        return twin

    def view(self) -> TaskView:
        return TaskView(
            self.task,
            self.state,
            (*self.done, *self.leases),
            self.reason,
            self.released_at,
            self.started_at,
            self.finished_at,
            self.explanation,
        )


class JournalError(Exception):
    """The journal cannot be opened or written."""


class Opening(NamedTuple):
    ledger: str
    # How often the journal has been opened, this time included.
    generation: int
    unfinished: list[Record]


class Journal(Protocol):
    def open(self) -> Opening: ...

    def save(self, records: Sequence[Record], mission: float) -> None:
        """Keep all of the records or, with a JournalError, none of them."""

    def find(self, task_id: str) -> Record | None: ...

    def recent(self, finished: int) -> list[Record]:
        """Every unfinished task and the latest finished ones, in order of acceptance."""

    def count(self) -> int: ...
