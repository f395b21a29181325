"""The stochastic queue of Muñoz-Meléndez, Dasgupta and Lenagh (section 3)."""

from __future__ import annotations

import numpy as np

from mrta.solvers.arrays import Flags, Floats

# Equations 1 and 2 divide by zero for a robot on a task, or for two tasks in one place.
# A millimetre gives their limit in effect, and leaves every other task a chance above zero.
_SHORTEST_DISTANCE = 1e-3


def queue_probabilities(to_tasks: Floats, between_tasks: Floats, servable: Flags) -> Floats:
    """Return V x M (equation 3): how likely one robot is to choose each task next.

    `to_tasks[j]` is the robot's distance to task j and `between_tasks[i, j]` that from i to j,
    infinite where there is no way. V covers every task given. M leads only to tasks that are
    `servable` and within reach, and its rows sum to 1. The result is positive for exactly those
    tasks and sums to 1, or is all zero when there are none.
    """
    nearness = _nearness(to_tasks)
    wanted = np.asarray(servable, dtype=bool) & (nearness > 0.0)
    if not wanted.any():
        return np.zeros(len(nearness))
    transitions = _nearness(between_tasks) * wanted
    np.fill_diagonal(transitions, 0.0)
    # No transition leads to a lone task, or to one cut off from the rest: it follows itself.
    lone = np.flatnonzero(wanted & ~transitions[nearness > 0.0].any(axis=0))
    transitions[lone, lone] = 1.0
    totals = transitions.sum(axis=1, keepdims=True)
    chances = nearness @ (transitions / np.where(totals > 0.0, totals, 1.0))
    return np.asarray(chances / chances.sum(), dtype=np.float64)


def _nearness(distances: Floats) -> Floats:
    return 1.0 / np.maximum(np.asarray(distances, dtype=np.float64), _SHORTEST_DISTANCE)
