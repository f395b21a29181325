"""The steps that a task is made of."""

from dataclasses import dataclass

from mrta.model.geometry import Point

WORK, GRAB, DROP = "work", "grab", "drop"


@dataclass(frozen=True)
class Step:
    """Go to `place`, and do something there."""

    do: str
    place: str | Point
    # Seconds. Without them, a grab or a drop takes the robot's own time.
    duration: float | None = None
