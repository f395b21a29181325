"""The simulation's true time with what is due in it, and the hosts' own clocks."""

import heapq
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mrta.market.protocol.effects import Now

# Keeps rounding from waking a role just before its time.
_TICK = 1e-6
Handler = Callable[..., None]


class Events:
    """Those in `instant` come before time moves on."""

    def __init__(self) -> None:
        self.time = 0.0
        self.instant: deque[tuple[Handler, tuple[Any, ...]]] = deque()
        self.later: list[tuple[float, int, Handler, tuple[Any, ...]]] = []
        self._scheduled = 0

    def at(self, time: float, handler: Handler, *arguments: Any) -> None:
        if time < math.inf:
            self._scheduled += 1
            heapq.heappush(self.later, (time, self._scheduled, handler, arguments))

    def advance(self) -> tuple[Handler, tuple[Any, ...]]:
        self.time, _, handler, arguments = heapq.heappop(self.later)
        return handler, arguments


@dataclass(frozen=True)
class Clock:
    """A host's clocks against true time. Steady clocks differ in their zero and their rate."""

    offset: float = 0.0
    rate: float = 1.0

    def read(self, time: float) -> Now:
        return Now(self.offset + self.rate * time, time)

    def when(self, wake: Now) -> float:
        return min((wake.steady - self.offset) / self.rate, wake.mission) + _TICK
