"""Bertsekas's auction, for a finite C-ordered matrix with no more rows than columns."""

from __future__ import annotations

import numpy as np

from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.compiled import compiled

_NOBODY = -1
_SCALING = 6.0
# The least step, as a share of the spread of bids, that rounding cannot swallow.
_FINEST_STEP = 2.0**-46


def auction(utility: Floats, scaling: bool = True) -> tuple[Ints, int, float]:
    """Return each robot's task, the number of bids, and the most that the total may fall short.

    Without `scaling` this is the single pass that Liu et al. measure, whose time grows with the
    spread of the bids. With it, the step shrinks from pass to pass and prices carry over.
    """
    robots, tasks = utility.shape
    utility = utility - utility.min()
    spread = float(utility.max())
    if spread == 0.0:
        return np.arange(robots), robots, 0.0
    whole = bool((utility == np.round(utility)).all())
    last_step = max(1.0 / (robots + 1) if whole else 0.0, spread * _FINEST_STEP, 5e-324)
    step = spread if scaling else last_step
    prices, bids = np.zeros(tasks), 0
    while True:
        step = max(step / _SCALING, last_step)
        choice, holder = np.full(robots, _NOBODY), np.full(tasks, _NOBODY)
        bids += _bid_up(utility, step, prices, choice, holder)
        floor = prices[choice].min()
        if scaling and robots < tasks:
            bids += _bid_down(utility, step, floor, prices, choice, holder)
        if step == last_step:
            shortfall = robots * step
            return choice, bids, 0.0 if whole and shortfall < 1.0 else shortfall
        prices = np.maximum(prices - floor, 0.0)


@compiled
def _bid_up(utility: Floats, step: float, prices: Floats, choice: Ints, holder: Ints) -> int:
    """One robot at a time outbids the holder of its best task by its margin over the next best."""
    robots, tasks = utility.shape
    bids = 0
    for newcomer in range(robots):
        robot = newcomer
        while robot != _NOBODY:
            row = utility[robot]
            task, best, second = 0, -np.inf, -np.inf
            for other in range(tasks):
                margin = row[other] - prices[other]
                if margin > second:
                    if margin > best:
                        task, best, second = other, margin, best
                    else:
                        second = margin
            prices[task] += best - second + step
            choice[robot] = task
            holder[task], robot = robot, holder[task]
            bids += 1
    return bids


@compiled
def _bid_down(
    utility: Floats, step: float, floor: float, prices: Floats, choice: Ints, holder: Ints
) -> int:
    """Unsold tasks that an earlier pass left dearer than `floor` cut their price to win a robot.

    This is the reverse auction of Bertsekas and Castañón; without it a wide matrix is not optimal.
    """
    robots, tasks = utility.shape
    bids = 0
    for unsold in range(tasks):
        task = unsold
        while holder[task] == _NOBODY and prices[task] > floor:
            robot, best, second = 0, -np.inf, -np.inf
            for other in range(robots):
                worth = utility[other, task] - utility[other, choice[other]] + prices[choice[other]]
                if worth > best:
                    robot, best, second = other, worth, best
                elif worth > second:
                    second = worth
            bids += 1
            if best - step <= floor:
                prices[task] = floor
                break
            prices[task] = max(floor, second - step)
            left = choice[robot]
            choice[robot], holder[task], holder[left] = task, robot, _NOBODY
            task = left
    return bids
