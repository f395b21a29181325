"""A task in a robot's hands, and how far it has come."""

import math
from dataclasses import dataclass
from itertools import pairwise

from mrta.market.costs import Chore, Costs, Visit
from mrta.market.protocol.messages import DRIVING, LOADING, WORKING, Lot
from mrta.model import Point, Task
from mrta.model.steps import GRAB


@dataclass(eq=False, slots=True)
class Job:
    producer: str
    epoch: int
    task: Task
    chore: Chore
    visits: tuple[Visit, ...]
    # On this robot's own mission clock.
    released_at: float
    deadline: float
    # The first unfinished step, whether the robot stands at its place, and the seconds worked.
    index: int = 0
    arrived: bool = False
    worked: float = 0.0
    tries: int = 0

    @classmethod
    def of(cls, producer: str, epoch: int, lot: Lot, costs: Costs, mission: float) -> "Job":
        task, times = lot.task, (mission - lot.age, mission + lot.time_left)
        return cls(producer, epoch, task, costs.chore(task), costs.visits(task), *times)

    @property
    def key(self) -> tuple[str, str]:
        return self.producer, self.task.id

    @property
    def visit(self) -> Visit:
        return self.visits[self.index]

    @property
    def begun(self) -> bool:
        return self.arrived or self.index > 0

    @property
    def stage(self) -> int:
        reached = self.visits[: self.index + self.arrived]
        if any(visit.step.do == GRAB for visit in reached):
            return LOADING
        return WORKING if reached else DRIVING

    def remaining(self, position: Point, costs: Costs) -> tuple[float, float]:
        """The seconds and modelled joules still to spend."""
        chore, speed = self.chore, costs.robot.speed
        if not self.begun:
            approach = _finite(costs.roads.distance(position, chore.start))
            return (
                chore.seconds + approach / speed,
                chore.energy + approach * costs.joules_per_metre,
            )
        ahead = self.visits[self.index :]
        work = max(sum(visit.seconds for visit in ahead) - self.worked, 0.0)
        stops = [after.point for before, after in pairwise(ahead) if after.point != before.point]
        way = [position, *stops] if self.arrived else [position, ahead[0].point, *stops]
        haul = sum(_finite(costs.roads.distance(*leg)) for leg in pairwise(way))
        seconds = work + haul / speed
        energy = haul * costs.joules_per_metre + work * costs.idle_power
        return seconds, energy + seconds * chore.device_power


def _finite(metres: float) -> float:
    """A robot under way may pass where the map has no route; its navigation knows better."""
    return metres if metres < math.inf else 0.0
