"""What a simulation gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mrta.market.views import RobotView, Sample, TaskView


@dataclass(frozen=True)
class Result:
    """A task's `started_at` is when a robot first stood at its place, ready to work."""

    allocator: str
    tasks: tuple[TaskView, ...]
    robots: tuple[RobotView, ...]
    # Announcements, bids, awards and negotiation; a broadcast counts once.
    messages: int
    # Heartbeats, progress reports and lease renewals.
    upkeep_messages: int
    # When the last task was completed, and when the simulation ended.
    makespan: float
    duration: float
    # For each robot, the metres and joules that it spent on each task that it completed.
    spent: Mapping[str, Mapping[str, tuple[float, float]]]
    # Empty unless the simulation was asked to record them.
    tracks: Mapping[str, Sequence[Sample]]
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {
            "allocator": self.allocator,
            "tasks": [task.to_json() for task in self.tasks],
            "robots": [robot.to_json() for robot in self.robots],
            "messages": self.messages,
            "makespan": self.makespan,
            "warnings": list(self.warnings),
        }
