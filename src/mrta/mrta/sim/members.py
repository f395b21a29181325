"""A simulated process: a robot with its consumer and perhaps a producer, or the station."""

import math
from dataclasses import dataclass

from mrta.market.consumer.consumer import Consumer
from mrta.market.producer.producer import Producer
from mrta.market.protocol.effects import Now
from mrta.market.protocol.roster import Roster
from mrta.sim.body import Body
from mrta.sim.journal import MemoryJournal

# Keeps rounding from waking a role just before its time.
_TICK = 1e-6


@dataclass(frozen=True)
class Clock:
    """A host's clocks against true time. Steady clocks differ in their zero and their rate."""

    offset: float = 0.0
    rate: float = 1.0

    def read(self, time: float) -> Now:
        return Now(self.offset + self.rate * time, time)

    def when(self, wake: Now) -> float:
        return min((wake.steady - self.offset) / self.rate, wake.mission) + _TICK


@dataclass(eq=False)
class Member:
    name: str
    # These two outlive a crash.
    body: Body | None
    journal: MemoryJournal | None
    boots: int = 0
    boot: str = ""
    clock: Clock = Clock()
    roster: Roster | None = None
    consumer: Consumer | None = None
    producer: Producer | None = None
    # When it next wakes, and since when it has been running, or down or cut off.
    wakes_at: float = math.inf
    up_since: float = math.inf
    away_since: float = math.inf
    cut: bool = False

    @property
    def up(self) -> bool:
        return self.roster is not None
