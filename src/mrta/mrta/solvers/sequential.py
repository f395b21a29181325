"""Mosteo and Montano's auctions (2007, section III), which sell one goal a round.

A bid is `minmax` times the robot's whole route with the goal, plus `minsum` times the detour.
Ties go to the first robot, and then to the first goal.
"""

from __future__ import annotations

import numpy as np

from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.compiled import compiled
from mrta.solvers.plans import UNSOLD, Plans, detour, insert, remove


@compiled
def lago(plans: Plans, legs: Floats, minmax: float, minsum: float, tail_only: bool) -> None:
    """Every robot bids on every unsold goal, and the lowest bid of all wins (LAGO, LAGOTAIL)."""
    robots = len(plans.lengths)
    goals = len(legs) - 2 * robots
    detours, lefts = np.empty((robots, goals)), np.empty((robots, goals), np.int64)
    for robot in range(robots):
        for goal in range(goals):
            detours[robot, goal], lefts[robot, goal] = _cheapest(plans, legs, robot, goal)
    for _ in range(goals):
        lowest, winner, sold = np.inf, 0, 0
        for robot in range(robots):
            for goal in range(goals):
                bid = minmax * plans.lengths[robot] + (minmax + minsum) * detours[robot, goal]
                if bid < lowest and plans.owner[goal] == UNSOLD:
                    lowest, winner, sold = bid, robot, goal
        split = lefts[winner, sold]
        insert(plans, legs, sold, split)
        # Only the winner's bids change, and only by the two new legs.
        for goal in range(goals):
            if plans.owner[goal] != UNSOLD:
                continue
            if tail_only:
                detours[winner, goal] = detour(legs, sold, goal, plans.after[sold])
                lefts[winner, goal] = sold
            elif lefts[winner, goal] == split:
                detours[winner, goal], lefts[winner, goal] = _cheapest(plans, legs, winner, goal)
            else:
                for left in (split, sold):
                    extra = detour(legs, left, goal, plans.after[left])
                    if extra < detours[winner, goal]:
                        detours[winner, goal], lefts[winner, goal] = extra, left


@compiled
def single(plans: Plans, legs: Floats, minmax: float, minsum: float, lots: Ints) -> None:
    """Auction these goals in turn (SINGLE). One that is owned is offered again (SINGLEEXT)."""
    for goal in lots:
        if plans.owner[goal] != UNSOLD:
            remove(plans, legs, goal)
        lowest, place = np.inf, 0
        for robot in range(len(plans.lengths)):
            extra, left = _cheapest(plans, legs, robot, goal)
            bid = minmax * plans.lengths[robot] + (minmax + minsum) * extra
            if bid < lowest:
                lowest, place = bid, left
        insert(plans, legs, goal, place)


def fifo(plans: Plans, legs: Floats) -> None:
    """The first robot to fall idle takes the goal nearest to it; idle together, the lowest bid."""
    places = plans.goals + np.arange(len(plans.lengths))
    idle_at = np.zeros(len(places))
    unsold = np.arange(plans.goals)
    while unsold.size:
        idle = np.flatnonzero(idle_at == idle_at.min())
        bids = legs[np.ix_(places[idle], unsold)]
        bidder, lot = divmod(int(bids.argmin()), len(unsold))
        robot, goal = idle[bidder], unsold[lot]
        insert(plans, legs, goal, places[robot])
        idle_at[robot] += bids[bidder, lot]
        places[robot] = goal
        unsold = np.delete(unsold, lot)


@compiled
def _cheapest(plans: Plans, legs: Floats, robot: int, goal: int) -> tuple[float, int]:
    """The least detour by which a robot can visit a goal, and the node that it then follows."""
    robots = len(plans.lengths)
    left = place = len(legs) - 2 * robots + robot
    end, least = left + robots, np.inf
    while left != end:
        right = plans.after[left]
        extra = detour(legs, left, goal, right)
        if extra < least:
            least, place = extra, left
        left = right
    return least, place
