"""Contacts between robots, counted from their tracks. This shares no code with the planner."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Metres of overlap that are put down to rounding.
_TOLERANCE = 1e-4


class Contact(NamedTuple):
    """The time and the distance are those of the closest approach before the next sample."""

    time: float
    robots: tuple[str, str]
    distance: float


def find_contacts(
    tracks: Mapping[str, Sequence[Sequence[float]]], radii: Mapping[str, float]
) -> list[Contact]:
    """Each time that two robots came to overlap. Two that start so must part before they count.

    A track's samples begin with time, x and y, and the robot moves evenly from one to the next.
    """
    arrays = {
        name: np.array([sample[:3] for sample in track], float).T.copy()
        for name, track in tracks.items()
        if track and radii[name]
    }
    boxes = {name: (a[1:].min(axis=1), a[1:].max(axis=1)) for name, a in arrays.items()}
    contacts = []
    for one, other in combinations(arrays, 2):
        reach = radii[one] + radii[other] - _TOLERANCE
        (low, high), (their_low, their_high) = boxes[one], boxes[other]
        if max(*(low - their_high), *(their_low - high)) < reach:
            found = _overlaps(arrays[one], arrays[other], reach)
            contacts += [Contact(time, (one, other), distance) for time, distance in found]
    return sorted(contacts)


def _overlaps(
    one: NDArray[np.float64], other: NDArray[np.float64], reach: float
) -> list[tuple[float, float]]:
    times = np.sort(np.concatenate([one[0], other[0]]), kind="stable")
    x, y = (np.interp(times, one[0], one[i]) - np.interp(times, other[0], other[i]) for i in (1, 2))
    dx, dy, x, y = np.diff(x), np.diff(y), x[:-1], y[:-1]
    share = (-(x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-300)).clip(0, 1)
    least = (x + share * dx) ** 2 + (y + share * dy) ** 2
    entering = np.flatnonzero((least < reach**2) & (x * x + y * y >= reach**2))
    when = times[entering] + share[entering] * (times[entering + 1] - times[entering])
    return list(zip(when.tolist(), np.sqrt(least[entering]).tolist(), strict=True))
