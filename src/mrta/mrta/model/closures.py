"""Floor that an operator has closed."""

from typing import NamedTuple

from mrta.model.geometry import Point


class Closure(NamedTuple):
    """A rectangle along the map frame's axes, with the name of its place or a name of its own."""

    name: str
    low: Point
    high: Point

    def contains(self, point: Point, margin: float = 0.0) -> bool:
        return all(
            low - margin <= at <= high + margin
            for low, at, high in zip(self.low, point, self.high, strict=True)
        )

    def crossing(self, start: Point, end: Point, margin: float) -> tuple[float, float] | None:
        """The shares of the way along a line at which it enters and leaves, if it does."""
        enters, leaves = 0.0, 1.0
        for low, high, first, last in zip(self.low, self.high, start, end, strict=True):
            if first != last:
                shares = [(edge - first) / (last - first) for edge in (low - margin, high + margin)]
                enters, leaves = max(enters, min(shares)), min(leaves, max(shares))
            elif not low - margin <= first <= high + margin:
                return None
        return (enters, leaves) if enters < leaves else None
