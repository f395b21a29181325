"""An occupancy grid, with the values and the frame of nav_msgs/OccupancyGrid."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mrta.model import Point

FREE = 0
OCCUPIED = 100
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """`cells[row, column]`, with row 0 at the bottom.

    `origin` is the outer corner of cell [0, 0], and `yaw` turns the grid about it.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: Point = Point(0.0, 0.0)  # noqa: RUF009
    yaw: float = 0.0
    # The Nav2 map file that it was read from.
    source: Path | None = None

    def to_cells(self, point: Point) -> tuple[float, float]:
        """The column and row of a point. Their whole parts name its cell."""
        x, y = point.x - self.origin.x, point.y - self.origin.y
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return (x * cos + y * sin) / self.resolution, (y * cos - x * sin) / self.resolution

    def to_point(self, column: float, row: float) -> Point:
        x, y = column * self.resolution, row * self.resolution
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Point(self.origin.x + x * cos - y * sin, self.origin.y + x * sin + y * cos)

    def centre(self, column: float, row: float) -> Point:
        return self.to_point(column + 0.5, row + 0.5)

    def standable(self, radius: float) -> NDArray[np.bool_]:
        """The cells on whose centre a robot can stand.

        As in Nav2's default costmap, only occupied cells are inflated, and costs below 100 are
        passable. Unlike Nav2's planner, we never enter unknown cells.
        """
        walls = self.cells == OCCUPIED
        blocked: NDArray[np.bool_] = walls | (self.cells == UNKNOWN)
        height, width = walls.shape
        reach = min(radius / self.resolution, height + width) - 1e-9
        # A disc is a stack of rows that widen towards its middle, so one widening mask serves.
        widened = 0
        for rise in range(min(math.ceil(reach + 0.5), height) - 1, -1, -1):
            if reach <= 0:
                break
            half_width = math.ceil(math.sqrt(reach**2 - max(rise - 0.5, 0) ** 2) + 0.5) - 1
            while widened < min(half_width, width):
                step = min(widened + 1, half_width - widened)
                walls[:, step:] |= walls[:, :-step].copy()
                walls[:, :-step] |= walls[:, step:].copy()
                widened += step
            blocked[rise:] |= walls[: height - rise]
            blocked[: height - rise] |= walls[rise:]
        return ~blocked
