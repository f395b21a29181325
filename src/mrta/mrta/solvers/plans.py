"""Every robot's plan as a linked list, which the routing kernels share.

With g goals and m robots, nodes 0 to g - 1 are the goals, g + r is where robot r starts and
g + m + r is where it ends. An open path ends at a node that is no distance from anywhere.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.compiled import compiled

UNSOLD = -1


class Plans(NamedTuple):
    after: Ints
    before: Ints
    owner: Ints
    lengths: Floats

    @classmethod
    def empty(cls, legs: Floats, robots: int) -> Plans:
        goals = len(legs) - 2 * robots
        names = np.arange(robots)
        starts, ends = goals + names, goals + robots + names
        plans = cls(
            np.zeros(len(legs), np.int64),
            np.zeros(len(legs), np.int64),
            np.concatenate([np.full(goals, UNSOLD), names, names]),
            np.zeros(robots),
        )
        plans.after[starts], plans.before[ends] = ends, starts
        return plans

    @property
    def goals(self) -> int:
        return len(self.after) - 2 * len(self.lengths)

    def routes(self) -> list[list[int]]:
        after, goals = self.after.tolist(), self.goals
        routes: list[list[int]] = [[] for _ in self.lengths]
        for robot, route in enumerate(routes):
            node = goals + robot
            while (node := after[node]) < goals:
                route.append(node)
        return routes


def legs_between(distances: Floats, goals: Ints, starts: Ints, closed: bool) -> Floats:
    """The distances between nodes numbered as above."""
    nodes = np.concatenate([goals, starts, starts])
    legs = distances[np.ix_(nodes, nodes)]
    if not closed:
        legs[:, -len(starts) :] = legs[-len(starts) :, :] = 0.0
    return np.ascontiguousarray(legs)


@compiled
def detour(legs: Floats, left: int, goal: int, right: int) -> float:
    return float(legs[left, goal] + legs[goal, right] - legs[left, right])


@compiled
def insert(plans: Plans, legs: Floats, goal: int, left: int) -> None:
    right, robot = plans.after[left], plans.owner[left]
    plans.lengths[robot] += detour(legs, left, goal, right)
    plans.after[left] = plans.before[right] = goal
    plans.before[goal], plans.after[goal], plans.owner[goal] = left, right, robot


@compiled
def remove(plans: Plans, legs: Floats, goal: int) -> None:
    left, right = plans.before[goal], plans.after[goal]
    plans.lengths[plans.owner[goal]] -= detour(legs, left, goal, right)
    plans.after[left], plans.before[right], plans.owner[goal] = right, left, UNSOLD
