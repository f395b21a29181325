"""Means and ratios with their 95% intervals."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit


class Estimate(NamedTuple):
    """A mean and half the width of its interval, which is NaN for a single sample."""

    mean: float
    margin: float

    @property
    def low(self) -> float:
        return self.mean - self.margin

    @property
    def high(self) -> float:
        return self.mean + self.margin

    def __str__(self) -> str:
        if math.isnan(self.mean):
            return "none"
        size = max(abs(self.mean), np.nan_to_num(self.margin)) or 100.0
        digits = min(max(2 - math.floor(math.log10(size)), 0), 6)
        margin = "" if math.isnan(self.margin) else f" ± {self.margin:.{digits}f}"
        return f"{self.mean:.{digits}f}{margin}"

    def to_json(self) -> dict[str, float | None]:
        values = {"mean": self.mean, "low": self.low, "high": self.high}
        return {key: None if math.isnan(value) else value for key, value in values.items()}


def estimate(samples: Iterable[float]) -> Estimate:
    """The mean, by Student's t. NaN stands for a run without a value, and is left out."""
    values = np.array([sample for sample in samples if not math.isnan(sample)], dtype=float)
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else math.nan, math.nan)
    spread = values.std(ddof=1) / math.sqrt(len(values))
    return Estimate(float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * spread))


def difference(ours: Iterable[float], theirs: Iterable[float]) -> Estimate:
    """The mean of ours minus theirs, run by run."""
    return estimate(one - other for one, other in zip(ours, theirs, strict=True))


def ratio(ours: Iterable[float], theirs: Iterable[float]) -> Estimate:
    """Our mean over theirs, for runs that pair up; the interval is by the delta method."""
    pairs = [pair for pair in zip(ours, theirs, strict=True) if not math.isnan(sum(pair))]
    base = estimate(other for _, other in pairs).mean
    if not pairs or base == 0:
        return Estimate(math.nan, math.nan)
    value = estimate(one for one, _ in pairs).mean / base
    return Estimate(value, estimate((one - value * other) / base for one, other in pairs).margin)


def change(ours: Iterable[float], theirs: Iterable[float]) -> Estimate:
    """By how many percent our mean is above theirs."""
    times = ratio(ours, theirs)
    return Estimate(100 * (times.mean - 1), 100 * times.margin)
