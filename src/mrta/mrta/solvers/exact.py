"""Optimal assignment where huge entries, such as 1e18 for "forbidden", would drown the others.

This is cost scaling, with no rounding anywhere. A round solves for the entries' leading bits alone,
which are small whole numbers. Its prices show which pairs the remaining bits could still make
worthwhile. What those pairs lack is carried into the next round, and all others get one penalty.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from mrta.solvers.arrays import NO_BID, Floats, Ints, Pairs

# Beside an entry of this size, a solver's sums have lost the others' ninth decimal.
HUGE = 1e7
# Every optimal solver is exact on whole numbers while rows x spread is below 2**46.
_EXACT_BITS = 43


def has_huge(utility: Floats) -> bool:
    sizes = np.abs(utility)
    return bool(((sizes >= HUGE) & (sizes < np.inf)).any())


def best_pairs(utility: Floats, most_pairs: bool, solve: Callable[[Floats], Pairs]) -> Pairs:
    """The pairs of the highest total, by an optimal `solve` for wide matrices without gaps."""
    if utility.shape[0] > utility.shape[1]:
        return sorted((robot, task) for task, robot in best_pairs(utility.T, most_pairs, solve))
    barred = utility == NO_BID if most_pairs else utility < 0.0
    rest = np.ascontiguousarray(np.where(barred, 0.0, utility))
    # An entry is digits * 2**unit + rest. At first the digits count gaps, which outweigh all else.
    digits, unit = np.where(barred & most_pairs, -1.0, 0.0), math.inf
    # Two assignments differ by less than 2**headroom times the largest entry.
    headroom = (2 * len(utility)).bit_length()
    while True:
        choice = np.array([task for _, task in solve(digits)])
        if not rest.any():
            return [pair for pair in enumerate(choice.tolist()) if not barred[pair]]
        prices, lack = _equilibrium(digits, choice)
        rest[lack >= 2.0 ** max(_exponent(rest) + headroom - unit, 0)] = 0.0
        reach = _exponent(rest) + headroom
        unit = min(unit, reach)
        penalty = 2.0 ** (reach - unit)
        carried = np.minimum(prices, penalty) - np.minimum(lack, penalty)
        bits = int(_EXACT_BITS - headroom - (reach - unit))
        unit = int(unit) - bits
        leading = np.trunc(np.ldexp(rest, -unit))
        rest -= np.ldexp(leading, unit)
        digits = np.ldexp(carried, bits) + leading


def total(entries: list[float]) -> float:
    """Their sum, rounded once; infinite if no float can hold it."""
    try:
        return math.fsum(entries)
    except OverflowError:
        exact = sum(map(Fraction, entries))
    try:
        return float(exact)
    except OverflowError:
        return math.inf if exact > 0 else -math.inf


def _exponent(values: Floats) -> int:
    """All of them are below two to this power."""
    return math.frexp(max(values.max(), -values.min(), math.ulp(0.0)))[1]


def _equilibrium(utility: Floats, choice: Ints) -> tuple[Floats, Floats]:
    """The lowest prices at which no robot envies a task, and what each pair then lacks."""
    held = utility[np.arange(len(choice)), choice]
    prices, unsettled = np.zeros(utility.shape[1]), np.arange(len(choice))
    while unsettled.size:
        margins = held[unsettled] - prices[choice[unsettled]]
        raised = np.maximum(prices, (utility[unsettled] - margins[:, None]).max(axis=0))
        prices, unsettled = raised, np.flatnonzero((raised > prices)[choice])
    return prices, (held - prices[choice])[:, None] - (utility - prices)
