"""Kaleci et al.'s three ways to clear an auction (2010, section IV).

Rows are robots, columns are tasks, higher is better and minus infinity is no bid.
Each function returns (robot, task) pairs sorted by robot.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from mrta.solvers import exact
from mrta.solvers.arrays import NO_BID, Floats, Pairs


def without_gaps(utility: Floats, most_pairs: bool) -> tuple[Floats, Floats]:
    """Return a finite matrix for an optimal solver, and the bids that may be awarded.

    With `most_pairs` a gap costs more than any rearrangement can gain: the paper's big M.
    Otherwise a gap, or a bid that makes a loss, is worth as much as staying idle.
    """
    if not most_pairs:
        return np.maximum(utility, 0.0), np.where(utility < 0.0, NO_BID, utility)
    has_bid = utility > NO_BID
    bids = utility[has_bid]
    if bids.size == 0:
        return np.zeros_like(utility), utility
    lowest = bids.min()
    big_m = (bids.max() - lowest or 1.0) * (min(utility.shape) + 1)
    return np.where(has_bid, utility - lowest, -big_m), utility


def hungarian(utility: Floats, most_pairs: bool) -> Pairs:
    """Award the highest total; with `most_pairs`, the highest among the largest matchings."""
    utility = np.asarray(utility, dtype=np.float64)
    if exact.has_huge(utility):
        return exact.best_pairs(utility, most_pairs, hungarian_without_gaps)
    filled, bids = without_gaps(utility, most_pairs)
    return [pair for pair in hungarian_without_gaps(filled) if bids[pair] > NO_BID]


def hungarian_without_gaps(utility: Floats) -> Pairs:
    robots, tasks = linear_sum_assignment(utility, maximize=True)
    return list(zip(robots.tolist(), tasks.tolist(), strict=True))


def hbtr(utility: Floats) -> Pairs:
    """Highest-Bid Task for Robot (Fig. 3).

    A pass looks only at each robot's best unused bid, so every first choice comes before any
    second choice, however high. Ties go to the lower robot and the lower task.
    """
    bids = np.asarray(utility, dtype=np.float64)
    preferences = np.argsort(-bids, axis=1, kind="stable")
    waiting = list(range(bids.shape[0]))
    winners: dict[int, int] = {}
    for choice in preferences.T:
        best = [(-bids[r, choice[r]], r) for r in waiting if bids[r, choice[r]] > NO_BID]
        waiting = []
        for _, robot in sorted(best):
            if winners.setdefault(int(choice[robot]), robot) != robot:
                waiting.append(robot)
    return sorted((robot, task) for task, robot in winners.items())


def iterative(utility: Floats) -> Pairs:
    """The awards of the iterative auction (Fig. 2), held again for whatever is left unsold.

    A price falls until only the task's best bidder breaks even, so the equilibrium is read off
    the matrix. A robot that breaks even on several tasks takes the one it first bid most for.
    """
    bids = np.array(utility, dtype=np.float64)
    pairs: Pairs = []
    while (bids > NO_BID).any():
        break_even = np.where(bids == bids.max(axis=0), bids, NO_BID)
        for robot, task in enumerate(break_even.argmax(axis=1)):
            if break_even[robot, task] > NO_BID and bids[robot, task] > NO_BID:
                pairs.append((robot, int(task)))
                bids[robot, :] = bids[:, task] = NO_BID
    return sorted(pairs)
