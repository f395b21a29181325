"""What traffic control knows about one robot, apart from its route."""

import math
from dataclasses import dataclass

from mrta.model import Point
from mrta.traffic.targets import Goal


@dataclass(eq=False)
class Vehicle:
    name: str
    row: int
    boot: str = ""
    epoch: int = 0
    trip: int = 0
    # Of its latest report; -1 before the first since traffic control started.
    serial: int = -1
    # Steady times: when it was last heard, and last seen to move or allowed to.
    heard_at: float = -math.inf
    moved_at: float = -math.inf
    position: Point | None = None
    goal: Goal | None = None
    patience: float = 0.0
    obstacle: tuple[Point, ...] = ()
    # Mission times: when it asked, when it was first and is next to be tried in vain, when it was
    # planned to arrive, and by when it should have been seen to move.
    asked_at: float = 0.0
    hindered_since: float = math.inf
    retry_at: float = -math.inf
    expected_at: float = math.inf
    overdue_at: float = math.inf
    jams: int = 0
    # The robot that goes first, and the point which that one must pass.
    blocker: "Vehicle | None" = None
    needed: int = 0
    # Why it has no route, and for whom.
    reason: str = ""
    hindered_by: "Vehicle | None" = None
    failed: bool = False
    recalled: bool = False
    # What its last grant said, and that grant's serial.
    told: tuple[object, ...] = ()
    grants: int = 0

    @property
    def waits_for(self) -> str:
        other = self.blocker or self.hindered_by
        return other.name if other else ""
