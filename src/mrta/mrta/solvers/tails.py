"""Trades that make two neighbours consecutive, and so move far more goals than a bundle does.

Two robots swap the rest of their plans (2-opt*), or one reverses a stretch of its own (2-opt).
Distances must be symmetric.
"""

from __future__ import annotations

import numpy as np

from mrta.solvers.annealing import Record, Terms, allowance, energy_of, note, roll
from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.compiled import compiled
from mrta.solvers.plans import Plans

_NEIGHBOURS = 8
# A trade this many temperatures worse is refused without a roll of the dice.
_HOPELESS = 12.0


@compiled
def trade_tails(
    plans: Plans,
    legs: Floats,
    neighbours: Ints,
    terms: Terms,
    offers: int,
    dice: Ints,
    record: Record,
) -> None:
    after, before, owner, lengths = plans
    goals, robots = len(neighbours), len(lengths)
    so_far, position = np.empty(len(legs)), np.empty(len(legs), np.int64)
    chain = np.empty(len(legs), np.int64)
    for robot in range(robots):
        _measure(plans, legs, robot, so_far, position)
    energy, _ = energy_of(lengths, terms)
    for _ in range(offers):
        # The plans are cut after a and after b: beside a goal, and its neighbour or a robot's end.
        a, pick = roll(dice, goals), roll(dice, min(_NEIGHBOURS + 1, goals))
        b = neighbours[a, pick] if pick else goals + roll(dice, 2 * robots)
        sides = roll(dice, 4)
        if sides & 1:
            a = before[a]
        if b >= goals + robots or (sides & 2 and b < goals):
            b = before[b]
        if a == b:
            continue
        one, two, a_next, b_next = owner[a], owner[b], after[a], after[b]
        old_one, old_two = lengths[one], lengths[two]
        start_two, end_one, end_two = goals + two, goals + robots + one, goals + robots + two
        crossed = sides == 0 or sides == 3
        if one == two:
            lengths[one] += legs[a, b] + legs[a_next, b_next] - legs[a, a_next] - legs[b, b_next]
        elif crossed:  # One drives two's head backwards, and two begins with one's tail.
            head = _via(legs, so_far, a, b, after[start_two], end_one, b == start_two)
            tail = _via(legs, so_far, start_two, before[end_one], a_next, b_next, a_next == end_one)
            lengths[one], lengths[two] = so_far[a] + head, tail + old_two - so_far[b_next]
        else:
            to_one = _via(legs, so_far, a, b_next, before[end_two], end_one, b_next == end_two)
            to_two = _via(legs, so_far, b, a_next, before[end_one], end_two, a_next == end_one)
            lengths[one], lengths[two] = so_far[a] + to_one, so_far[b] + to_two
        new_energy, _ = energy_of(lengths, terms)
        rise = new_energy - energy
        if rise > _HOPELESS * terms.temperature or rise >= allowance(dice, terms):
            lengths[one], lengths[two] = old_one, old_two
            continue

        if one == two:
            if position[a] > position[b]:
                a, b, a_next, b_next = b, a, b_next, a_next
            _link(plans, a, chain[: _collect(before, b, a, chain, 0)], b_next)
        elif crossed:
            middle = _collect(before, b, start_two, chain, 0)
            count = _collect(before, before[end_one], a, chain, middle)
            _link(plans, a, chain[:middle], end_one)
            _link(plans, start_two, chain[middle:count], b_next)
        else:
            middle = _collect(after, b_next, end_two, chain, 0)
            count = _collect(after, a_next, end_one, chain, middle)
            _link(plans, a, chain[:middle], end_one)
            _link(plans, b, chain[middle:count], end_two)
        _measure(plans, legs, one, so_far, position)
        if two != one:
            _measure(plans, legs, two, so_far, position)
        energy = new_energy
        note(plans, terms, record)


@compiled
def _via(
    legs: Floats, so_far: Floats, left: int, first: int, last: int, right: int, empty: bool
) -> float:
    """The way from `left` to `right` along the stretch of a plan from `first` to `last`."""
    if empty:
        return float(legs[left, right])
    return float(legs[left, first] + abs(so_far[last] - so_far[first]) + legs[last, right])


@compiled
def _measure(plans: Plans, legs: Floats, robot: int, so_far: Floats, position: Ints) -> None:
    node = len(legs) - 2 * len(plans.lengths) + robot
    end, length, count = node + len(plans.lengths), 0.0, 0
    so_far[node], position[node] = 0.0, 0
    while node != end:
        length, count = length + legs[node, plans.after[node]], count + 1
        node = plans.after[node]
        so_far[node], position[node] = length, count
    plans.lengths[robot] = length


@compiled
def _collect(step: Ints, node: int, stop: int, chain: Ints, count: int) -> int:
    while node != stop:
        chain[count] = node
        node, count = step[node], count + 1
    return count


@compiled
def _link(plans: Plans, left: int, goals: Ints, right: int) -> None:
    for goal in goals:
        plans.after[left], plans.before[goal], plans.owner[goal] = goal, left, plans.owner[left]
        left = goal
    plans.after[left], plans.before[right] = right, left
