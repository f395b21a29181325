"""A task in a robot's hands, and the steps that it takes."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from mrta.market.costs import Chore, Costs, slowdown, work_seconds
from mrta.market.protocol.messages import DRIVING, LOADING, WORKING, Lot
from mrta.model import Point, Task


class Step(NamedTuple):
    """`name` is drive, work, grab or drop."""

    name: str
    where: str | Point
    seconds: float = 0.0


@dataclass(eq=False, slots=True)
class Job:
    producer: str
    epoch: int
    task: Task
    chore: Chore
    # On this robot's own mission clock.
    released_at: float
    deadline: float
    steps: list[Step] = field(default_factory=list)
    index: int = 0
    # Seconds of the current step already worked.
    worked: float = 0.0
    tries: int = 0
    loaded: bool = False

    @classmethod
    def of(cls, producer: str, epoch: int, lot: Lot, costs: Costs, mission: float) -> "Job":
        task, chore = lot.task, costs.chore(lot.task)
        job = cls(producer, epoch, task, chore, mission - lot.age, mission + lot.time_left)
        job.steps.append(Step("drive", task.place))
        seconds = work_seconds(costs.scenario, task)
        if seconds or (chore.devices and task.to is None):
            job.steps.append(Step("work", task.place, seconds))
        if task.to is not None:
            care = slowdown(costs.scenario, task)
            job.steps.append(Step("grab", task.place, costs.robot.grab_time * care))
            job.steps.append(Step("drive", task.to))
            job.steps.append(Step("drop", task.to, costs.robot.drop_time * care))
        return job

    @property
    def step(self) -> Step:
        return self.steps[self.index]

    @property
    def stage(self) -> int:
        if self.loaded or self.step.name == "grab":
            return LOADING
        return WORKING if self.index else DRIVING

    def remaining(self, position: Point, costs: Costs) -> tuple[float, float]:
        """The seconds and modelled joules still to spend."""
        chore, speed = self.chore, costs.robot.speed
        if self.index == 0:
            approach = _finite(costs.roads.distance(position, chore.start))
            return (
                chore.seconds + approach / speed,
                chore.energy + approach * costs.joules_per_metre,
            )
        work = max(sum(step.seconds for step in self.steps[self.index :]) - self.worked, 0.0)
        haul = _finite(costs.roads.distance(position, chore.end)) if chore.haul else 0.0
        seconds = work + haul / speed
        energy = haul * costs.joules_per_metre + work * costs.idle_power
        return seconds, energy + seconds * chore.device_power


def _finite(metres: float) -> float:
    """A robot under way may pass where the map has no route; its navigation knows better."""
    return metres if metres < math.inf else 0.0
