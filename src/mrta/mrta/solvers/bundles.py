"""Take a few strings of neighbouring goals from their robots, and auction them one by one.

The strings follow Christiaens and Vanden Berghe's slack induction by string removals. Robots bid
only for places beside a goal's nearest neighbours, so a round does not slow down as plans grow.
"""

from __future__ import annotations

import numpy as np

from mrta.solvers.annealing import Record, Terms, allowance, bid_for, energy_of, note, roll
from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.compiled import compiled
from mrta.solvers.plans import UNSOLD, Plans, insert, remove

_STRINGS = 3
_STRING_LENGTH = 8
_NEIGHBOURS_ASKED = 6
# One neighbour in this many is overlooked, for variety.
_BLINK = 50
# In one round in this many, every robot also bids for the first and the last place in its plan.
_ENDS_EVERY = 4


@compiled
def reauction_bundles(
    plans: Plans,
    legs: Floats,
    legs_into: Floats,
    neighbours: Ints,
    terms: Terms,
    rounds: int,
    dice: Ints,
    record: Record,
) -> None:
    """`legs_into` is `legs` transposed, so that a bid reads along one row of each."""
    goals, robots = len(neighbours), len(plans.lengths)
    most = _STRINGS * _STRING_LENGTH
    taken, taken_from = np.empty(most, np.int64), np.empty(most, np.int64)
    lots, keys = np.empty(most, np.int64), np.empty(most)
    energy, level = energy_of(plans.lengths, terms)
    for _ in range(rounds):
        seed = roll(dice, goals)
        count = _take_strings(plans, legs, neighbours, seed, dice, taken, taken_from)

        # Lots go in random order, or by their distance from the seed or from a robot's start.
        order = roll(dice, 8)
        anchor = seed if order < 6 else goals + roll(dice, robots)
        for index in range(count):
            goal = taken[index]
            key = float(roll(dice, 1024)) if order < 4 else legs[anchor, goal]
            key = key if order == 4 else -key
            while index > 0 and keys[index - 1] > key:
                lots[index], keys[index] = lots[index - 1], keys[index - 1]
                index -= 1
            lots[index], keys[index] = goal, key

        with_ends = roll(dice, _ENDS_EVERY) == 0
        for index in range(count):
            goal, blink = lots[index], roll(dice, _BLINK)
            place = _lowest_bid(
                plans, legs, legs_into, neighbours, goal, terms, level, blink, with_ends
            )
            insert(plans, legs, goal, place)

        new_energy, new_level = energy_of(plans.lengths, terms)
        if new_energy < energy + allowance(dice, terms):
            energy, level = new_energy, new_level
            note(plans, terms, record)
        else:
            for index in range(count):
                remove(plans, legs, lots[index])
            for index in range(count - 1, -1, -1):
                insert(plans, legs, taken[index], taken_from[index])


@compiled
def _take_strings(
    plans: Plans,
    legs: Floats,
    neighbours: Ints,
    seed: int,
    dice: Ints,
    taken: Ints,
    taken_from: Ints,
) -> int:
    """Remove goals near the seed, note each with the node that it followed, and count them."""
    goals, strings, count = len(neighbours), 1 + roll(dice, _STRINGS), 0
    for index in range(neighbours.shape[1]):
        goal = neighbours[seed, index]
        if strings == 0:
            break
        if plans.owner[goal] == UNSOLD:
            continue
        length = 1 + roll(dice, _STRING_LENGTH)
        for _ in range(roll(dice, length)):
            if plans.before[goal] < goals:
                goal = plans.before[goal]
        while length > 0 and goal < goals:
            taken[count], taken_from[count] = goal, plans.before[goal]
            remove(plans, legs, goal)
            goal, length, count = plans.after[goal], length - 1, count + 1
        strings -= 1
    return count


@compiled
def _lowest_bid(
    plans: Plans,
    legs: Floats,
    legs_into: Floats,
    neighbours: Ints,
    goal: int,
    terms: Terms,
    level: float,
    blink: int,
    with_ends: bool,
) -> int:
    """The node that the goal follows in the plan of the robot that wins it."""
    after, before, owner, lengths = plans
    goals, robots = len(neighbours), len(lengths)
    lowest, place, asked, index = np.inf, 0, 0, 1
    while asked < _NEIGHBOURS_ASKED and index < neighbours.shape[1]:
        near = neighbours[goal, index]
        index += 1
        if owner[near] == UNSOLD:
            continue
        asked += 1
        if asked == blink:
            continue
        left, right = before[near], after[near]
        ahead = legs_into[goal, left] + legs[goal, near] - legs_into[near, left]
        behind = legs_into[goal, near] + legs[goal, right] - legs[near, right]
        bid = bid_for(min(ahead, behind), lengths[owner[near]] - level, terms)
        if bid < lowest:
            lowest, place = bid, left if ahead < behind else near
    for robot in range(robots if with_ends or lowest == np.inf else 0):
        start, end = goals + robot, goals + robots + robot
        right, left = after[start], before[end]
        first = legs_into[goal, start] + legs[goal, right] - legs[start, right]
        last = legs_into[goal, left] + legs[goal, end] - legs_into[end, left]
        bid = bid_for(min(first, last), lengths[robot] - level, terms)
        if bid < lowest:
            lowest, place = bid, start if first < last else left
    return place
