"""The steps that a task is made of."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

from mrta.model.geometry import Point

WORK, GRAB, DROP = "work", "grab", "drop"
# Sizes such as 0.1 do not add up exactly.
SIZE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Step:
    """Go to `place`, and do something there."""

    do: str
    place: str | Point
    # Seconds. Without them, a grab or a drop takes the robot's own time.
    duration: float | None = None
    # How much is grabbed or dropped, in the unit of the robots' payloads.
    size: float = 1.0

    @property
    def change(self) -> float:
        """What the step adds to the load on board."""
        return self.size if self.do == GRAB else -self.size if self.do == DROP else 0.0


def load_after(steps: Iterable[Step]) -> float:
    load = sum([step.change for step in steps])
    return load if load > SIZE_TOLERANCE else 0.0


def peak_load(steps: Iterable[Step]) -> float:
    """The most that the steps add to what was on board before them."""
    return max(accumulate((step.change for step in steps), initial=0.0))
