"""The hot loop of the seller's search over all robots' routes.

`routes` has a row for each robot: the number of its stops, and then those. `kinds` names each
robot's layer of `gaps`, and of `tables`, which holds the columns of the stops.
"""

import numpy as np

from mrta.market.allocators.default.plans import (
    CLOCK,
    FINISH_WEIGHT,
    ON_BOARD,
    ROUNDING,
    TRACED,
    Floats,
    Order,
    best_places,
    in_order,
    put,
    survey,
)
from mrta.solvers.compiled import compiled


@compiled
def _random(state: Order, below: int) -> int:
    """A Lehmer generator, so that runs replay with and without Numba."""
    state[0] = state[0] * 48271 % 2147483647
    return int(state[0] % below)


@compiled
def _objective(totals: Floats, weight: float, spread: float) -> float:
    """`spread` is the weight of all finishing times, which leads the search to lower the last."""
    cost = last = 0.0
    for robot in range(len(totals)):
        cost += totals[robot, 0] + spread * totals[robot, 1]
        last = max(last, totals[robot, 1])
    return float(cost + weight * last)


@compiled
def _exchange_tails(
    routes: Order, traces: Floats, one: int, i: int, other: int, j: int, tasks: Order, able: Order
) -> bool:
    """Swap what two routes hold from these positions on, unless loads or abilities forbid it."""
    for robot, start, heir in ((one, i, other), (other, j, one)):
        if start and traces[robot, start - 1, ON_BOARD] > ROUNDING:
            return False
        for stop in routes[robot, 1 + start : 1 + routes[robot, 0]]:
            if not able[heir, tasks[stop]]:
                return False
            for kept in routes[robot, 1 : 1 + start]:
                if stop and kept == stop - 1 and tasks[kept] == tasks[stop]:
                    return False
    tail = routes[one, 1 + i : 1 + routes[one, 0]].copy()
    routes[one, 0] = i + routes[other, 0] - j
    routes[one, 1 + i : 1 + routes[one, 0]] = routes[other, 1 + j : 1 + routes[other, 0]]
    routes[other, 0] = j + len(tail)
    routes[other, 1 + j : 1 + routes[other, 0]] = tail
    return True


@compiled
def _locate(routes: Order, stop: int) -> tuple[int, int]:
    for robot in range(len(routes)):
        for position in range(routes[robot, 0]):
            if routes[robot, 1 + position] == stop:
                return robot, position
    return -1, -1


@compiled
def search(
    kept: Order,
    best: Order,
    firsts: Order,
    tasks: Order,
    near: Order,
    able: Order,
    kinds: Order,
    gaps: Floats,
    tables: Floats,
    robots: Floats,
    spread: float,
    temperatures: Floats,
    most_removed: int,
    longest: int,
    state: Order,
) -> float:
    """Ruin and recreate under simulated annealing, a step for each of `temperatures`.

    It goes on from the routes `kept`, and leaves in `best` the best so far, whose cost it returns.
    `tasks` is each stop's task, and `near` lists for each task all tasks, the most alike first.
    """
    count, weight = len(robots), robots[0, FINISH_WEIGHT]
    traces, totals = np.empty((count, len(tasks), TRACED)), np.empty((count, 2))
    routes, touched = best.copy(), np.ones(count, np.bool_)
    removed, out = np.empty(len(near), np.int64), np.zeros(len(near), np.bool_)
    places = np.zeros(len(tasks), np.int64)

    def resurvey(robot: int) -> None:
        order = routes[robot, 1 : 1 + routes[robot, 0]]
        gap, stops = gaps[kinds[robot, 0]], tables[kinds[robot, 1]]
        totals[robot, 0], totals[robot, 1] = survey(order, gap, stops, robots[robot], traces[robot])

    for robot in range(count):
        resurvey(robot)
    least = _objective(totals, weight, spread)
    routes[:] = kept
    for robot in range(count):
        resurvey(robot)
    current = _objective(totals, weight, spread)
    for temperature in temperatures:
        touched[:] = False
        seed, move, gone, sound = _random(state, len(near)), _random(state, 8), 0, True
        if move < 2:
            # A move that ruins of a few tasks cannot make: join a task to one of its neighbours.
            one, i = _locate(routes, firsts[seed + 1] - 1)
            other, j = _locate(routes, firsts[near[seed, _random(state, min(len(near), 10))]])
            if _random(state, 4) == 0:
                one, i = _random(state, count), -1
            touched[one] = touched[other] = True
            if one != other:
                sound = _exchange_tails(routes, traces, one, i + 1, other, j, tasks, able)
            else:
                low, high = min(i, j) + 1, routes[one, 0] if move else max(i, j) + 1
                routes[one, 1 + low : 1 + high] = routes[one, 1 + low : 1 + high][::-1].copy()
                sound = in_order(routes[one, 1 : 1 + routes[one, 0]], tables[0], places)
        else:
            wanted = 1 + _random(state, min(most_removed, len(near)))
            for task in near[seed]:
                if gone >= wanted:
                    break
                if out[task]:
                    continue
                robot, position = _locate(routes, firsts[task])
                length = min(1 + _random(state, wanted - gone), routes[robot, 0]) if move % 2 else 1
                start = min(max(position - _random(state, length), 0), routes[robot, 0] - length)
                for stop in routes[robot, 1 + start : 1 + start + length]:
                    if not out[tasks[stop]]:
                        out[tasks[stop]], removed[gone] = True, tasks[stop]
                        gone += 1
                touched[robot] = True
        for robot in range(count):
            if touched[robot]:
                left = 0
                for stop in routes[robot, 1 : 1 + routes[robot, 0]]:
                    routes[robot, 1 + left] = stop
                    left += not out[tasks[stop]]
                routes[robot, 0] = left
                resurvey(robot)
        for waiting in range(gone, 0, -1):
            pick = _random(state, waiting)
            task, removed[pick] = removed[pick], removed[waiting - 1]
            out[task], first, end = False, firsts[task], firsts[task + 1]
            bound, winner, at, rest, last = np.inf, -1, 0, 0, totals[:, 1].max()
            for robot in range(count if sound else 0):
                if able[robot, task] and routes[robot, 0] < longest:
                    added, i, j, _ = best_places(
                        routes[robot, 1 : 1 + routes[robot, 0]],
                        traces[robot],
                        first,
                        end,
                        gaps[kinds[robot, 0]],
                        tables[kinds[robot, 1]],
                        robots[robot],
                        last - totals[robot, 1],
                        spread,
                        bound,
                    )
                    if i >= 0:
                        bound, winner, at, rest = added, robot, i, j
            sound = winner >= 0
            if sound:
                routes[winner, 0] = put(routes[winner, 1:], routes[winner, 0], first, end, at, rest)
                touched[winner] = True
                resurvey(winner)
        cost = _objective(totals, weight, spread) if sound else np.inf
        accepted = cost < current - temperature * np.log((1 + _random(state, 9999)) / 10000)
        for robot in range(count):
            if touched[robot] and accepted:
                kept[robot, : 1 + routes[robot, 0]] = routes[robot, : 1 + routes[robot, 0]]
            elif touched[robot]:
                routes[robot, : 1 + kept[robot, 0]] = kept[robot, : 1 + kept[robot, 0]]
                resurvey(robot)
        if accepted:
            current = cost
            if cost < least - 1e-6:
                best[:], least = routes, cost
    return float(least)


def warm_up() -> None:
    routes, one = np.array([[1, 0]]), np.ones((1, 1), np.int64)
    tasks = np.arange(2), np.zeros(1, np.int64), 0 * one, one, np.zeros((1, 2), np.int64)
    layers = np.ones((1, 2, 1)), np.ones((1, 1, CLOCK + 1)), np.ones((1, FINISH_WEIGHT + 1))
    search(routes, routes, *tasks, *layers, 0.0, np.ones(0), 1, 1, one[0])
