"""Two optimal assignment methods that raise prices over a growing clique of robots.

Both take a finite, C-ordered matrix with no more rows than columns, and maximise `sign` times it.
A stage keeps, for each task outside the clique, its *slack*: the total price rise at which some
robot of the clique would take it instead. Prices are then settled once a stage, which makes a
stage O(n²) with no heap. The inner loops have no branches, so that they compile to SIMD.
"""

from __future__ import annotations

import numpy as np

from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.compiled import compiled

_NOBODY = -1


@compiled
def merchant(utility: Floats, sign: float) -> tuple[Ints, Ints, int]:
    """Liu, Shell and Michael's strategic pricing (Algorithms 5.1 and 5.2).

    Returns each robot's task, the number of robots in each stage, and the price adjustments.
    """
    robots, tasks = utility.shape
    prices, slack, level_of = np.zeros(tasks), np.empty(tasks), np.empty(tasks)
    open_prices = np.empty(tasks)  # Infinite inside the clique, which takes those tasks out.
    via = np.empty(tasks, np.int64)
    contested = np.empty(tasks, np.int64)
    rank = np.arange(tasks)  # Raised by `tasks` once wanted: a tie goes to an ignored task.
    choice = np.empty(robots, np.int64)
    first_customer = np.full(tasks, _NOBODY)
    next_customer = np.empty(robots, np.int64)
    for robot in range(robots):
        task = _preferred(utility[robot], sign, prices, rank)
        choice[robot], rank[task] = task, task + tasks
        next_customer[robot], first_customer[task] = first_customer[task], robot

    cliques = np.zeros(robots, np.int64)
    stages = adjustments = 0
    for source in range(tasks):
        while first_customer[source] != _NOBODY and next_customer[first_customer[source]] >= 0:
            _open_stage(prices, open_prices, slack)
            task, level, size = source, 0.0, 0
            while first_customer[task] != _NOBODY:
                contested[size], level_of[task] = task, level
                size += 1
                open_prices[task] = slack[task] = np.inf
                robot = first_customer[task]
                while robot != _NOBODY:
                    row = utility[robot]
                    margin = sign * row[task] - prices[task]
                    _offer(row, sign, margin, level, robot, open_prices, slack, via)
                    cliques[stages] += 1
                    robot = next_customer[robot]
                task = _least(slack, rank)
                level = slack[task]
            for index in range(size):
                prices[contested[index]] += level - level_of[contested[index]]
            adjustments += size
            stages += 1
            rank[task] = task + tasks
            while task != source:  # Preferred choices transfer, from the sink back to the source.
                robot = via[task]
                left = choice[robot]
                _leave(robot, left, first_customer, next_customer)
                next_customer[robot], first_customer[task] = first_customer[task], robot
                choice[robot], task = task, left
    return choice, cliques[:stages], adjustments


@compiled
def swap(utility: Floats, sign: float, stage_limit: int) -> tuple[Ints, Ints, int]:
    """Liu and Shell's anytime task swaps, a primal method after Balinski and Gomory.

    Robots start with the best task still free. In a stage, one robot that envies another task
    looks for a loop of swaps that ends at its own. Everyone always holds a task and the total
    never falls, so stopping at `stage_limit` is safe. Returns the same as `merchant`.
    """
    robots, tasks = utility.shape
    prices, slack, level_of = np.zeros(tasks), np.empty(tasks), np.empty(tasks)
    open_prices, idle = np.zeros(tasks), np.zeros(tasks)
    via = np.empty(tasks, np.int64)  # The task whose holder would move to this one.
    rank = np.arange(tasks) + tasks
    choice = np.empty(robots, np.int64)
    holder = np.full(tasks, _NOBODY)
    for robot in range(robots):
        task = _preferred(utility[robot], sign, open_prices, rank)
        choice[robot], holder[task], open_prices[task] = task, robot, np.inf

    cliques = np.zeros(robots, np.int64)
    stages = adjustments = 0
    for robot in range(robots):
        row, own = utility[robot], choice[robot]
        task = _preferred(row, sign, prices, rank)
        margin = sign * row[task] - prices[task]
        if stages >= stage_limit or margin <= sign * row[own] - prices[own]:
            continue
        _open_stage(prices, open_prices, slack)
        _offer(row, sign, margin, 0.0, own, open_prices, slack, via)
        rank[own], cliques[stages], level = own, 1, 0.0
        while task != own:
            open_prices[task] = slack[task] = np.inf
            level_of[task] = level
            if holder[task] == _NOBODY:  # Tasks that nobody holds share one price and join as one.
                for free in range(tasks):
                    if holder[free] == _NOBODY:
                        open_prices[free] = slack[free] = np.inf
                        level_of[free] = level
                row = idle
            else:
                row = utility[holder[task]]
                cliques[stages] += 1
            margin = sign * row[task] - prices[task]
            _offer(row, sign, margin, level, task, open_prices, slack, via)
            task = _least(slack, rank)
            level = slack[task]
            adjustments += 1
        for task in range(tasks):
            if open_prices[task] == np.inf:
                prices[task] += level - level_of[task]
        rank[own] = own + tasks
        stages += 1
        task = own
        while True:
            mover = robot if via[task] == own else holder[via[task]]
            holder[task] = mover
            if mover != _NOBODY:
                choice[mover] = task
            if mover == robot:
                break
            task = via[task]
    return choice, cliques[:stages], adjustments


@compiled
def _open_stage(prices: Floats, open_prices: Floats, slack: Floats) -> None:
    for task in range(len(prices)):
        open_prices[task] = prices[task]
        slack[task] = np.inf


@compiled
def _offer(
    row: Floats,
    sign: float,
    margin: float,
    level: float,
    name: int,
    open_prices: Floats,
    slack: Floats,
    via: Ints,
) -> None:
    """Lower each task's slack to the rise at which this robot would take it, noting `name`."""
    for task in range(len(row)):
        loss = margin - (sign * row[task] - open_prices[task])
        rise = level + (loss if loss > 0.0 else 0.0)
        if rise < slack[task]:
            slack[task] = rise
            via[task] = name


@compiled
def _least(values: Floats, rank: Ints) -> int:
    """The index of the least of these non-negative values; among equals, that of lowest rank."""
    bits = values.view(np.int64)  # Ordered like the floats, and an integer minimum vectorises.
    count = len(bits)
    lowest = bits[0]
    for index in range(count):
        lowest = min(lowest, bits[index])
    best = 2 * count
    for index in range(count):
        best = min(best, rank[index] + (0 if bits[index] == lowest else 2 * count))
    return best % count


@compiled
def _preferred(row: Floats, sign: float, prices: Floats, rank: Ints) -> int:
    """The task of highest margin; among equals, that of lowest rank."""
    best, highest = 0, -np.inf
    for task in range(len(row)):
        margin = sign * row[task] - prices[task]
        if margin >= highest and (margin > highest or rank[task] < rank[best]):
            best, highest = task, margin
    return best


@compiled
def _leave(robot: int, task: int, first_customer: Ints, next_customer: Ints) -> None:
    before = first_customer[task]
    if before == robot:
        first_customer[task] = next_customer[robot]
        return
    while next_customer[before] != robot:
        before = next_customer[before]
    next_customer[before] = next_customer[robot]
