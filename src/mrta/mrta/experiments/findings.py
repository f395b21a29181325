"""What an experiment measures, and how a paper's claim is judged against it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from mrta.experiments.config import Section
from mrta.experiments.intervals import Estimate
from mrta.experiments.plots import Chart

# A table's name, and then the labels of one of its rows.
Key = tuple[str | int, ...]
# Each job gives some values for some keys. They are joined in the jobs' order, so runs pair up.
Samples = Mapping[Key, Sequence[float]]
Job = Callable[[], Samples]


class Claim(NamedTuple):
    """The claim holds if our whole interval is from `low` to `high`, and fails if none of it is."""

    text: str
    paper: str
    # What our figure is.
    measure: str
    ours: Estimate
    low: float = -math.inf
    high: float = math.inf

    @property
    def verdict(self) -> str:
        mean, margin = self.ours
        margin = 0.0 if math.isnan(margin) else margin
        if self.low < mean - margin and mean + margin < self.high:
            return "holds"
        if mean + margin <= self.low or self.high <= mean - margin:
            return "does not hold"
        return "inconclusive"

    @property
    def test(self) -> str:
        if math.isinf(self.high):
            return f"above {self.low:g}"
        return f"below {self.high:g}" if math.isinf(self.low) else f"{self.low:g} to {self.high:g}"


class Experiment(Protocol):
    """A module that repeats one paper's experiments."""

    TITLE: str
    # For each table, the names of its labels.
    TABLES: dict[str, tuple[str, ...]]

    def jobs(self, settings: Section) -> list[Job]: ...

    def claims(self, settings: Section, samples: Samples) -> list[Claim]: ...

    def figures(self, settings: Section, samples: Samples) -> dict[str, list[Chart]]: ...
