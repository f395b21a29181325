"""How the re-auction search judges a trade, and remembers its best plans.

The longest route alone would give the other robots no reason to improve, so trades are judged by
a smooth stand-in: a robot pays the square of its length above a common *level*, which is set so
that the payments add up to about the longest route. A narrowing `width` makes that exact.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.compiled import compiled
from mrta.solvers.plans import Plans


class Terms(NamedTuple):
    """The objective's weights, and the state of the annealing."""

    minmax: float
    minsum: float
    sum_share: float
    width: float
    temperature: float


class Record(NamedTuple):
    """The best plans so far, and their cost and total length."""

    after: Ints
    score: Floats


@compiled
def bid_for(extra: float, excess: float, terms: Terms) -> float:
    """What a detour adds to the energy, for a robot whose route is `excess` above the level."""
    old, new = max(excess, 0.0), max(excess + extra, 0.0)
    steepness = (1.0 - terms.sum_share) / (2.0 * terms.width)
    return terms.sum_share * extra + steepness * (new * new - old * old)


@compiled
def energy_of(lengths: Floats, terms: Terms) -> tuple[float, float]:
    """The smooth objective, and the level, which Michelot's projection finds in a few passes."""
    robots = len(lengths)
    total = 0.0
    for robot in range(robots):
        total += lengths[robot]
    level, above = total / robots - terms.width, robots
    while True:
        count, excess, squares = 0, 0.0, 0.0
        for robot in range(robots):
            over = max(lengths[robot] - level, 0.0)
            count, excess, squares = count + (over > 0.0), excess + over, squares + over * over
        if count >= above or count == 0:
            break
        level, above = level + (excess - robots * terms.width) / count, count
    longest = robots * level + squares / (2.0 * terms.width)
    return terms.sum_share * total + (1.0 - terms.sum_share) * longest, level


@compiled
def note(plans: Plans, terms: Terms, record: Record) -> None:
    longest = total = 0.0
    for length in plans.lengths:
        longest, total = max(longest, length), total + length
    cost = terms.minmax * longest + terms.minsum * total
    rounding = 1e-10 * cost
    if cost < record.score[0] - rounding or (
        cost <= record.score[0] + rounding and total < record.score[1] * (1.0 - 1e-10)
    ):
        record.score[0], record.score[1] = cost, total
        for node in range(len(plans.after)):
            record.after[node] = plans.after[node]


@compiled
def allowance(dice: Ints, terms: Terms) -> float:
    """How much worse a trade may make things, by Metropolis's rule."""
    return -terms.temperature * math.log((1 + roll(dice, 1 << 24)) / (1 << 24))


@compiled
def roll(dice: Ints, sides: int) -> int:
    """Marsaglia's xorshift32: the same numbers compiled or not, and no global state."""
    state = int(dice[0])
    state ^= (state << 13) & 0xFFFFFFFF
    state ^= state >> 17
    state ^= (state << 5) & 0xFFFFFFFF
    dice[0] = state
    return (state * sides) >> 32
