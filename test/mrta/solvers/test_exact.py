"""Huge numbers that mark forbidden pairs, checked in exact arithmetic."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import mrta
from mrta.solvers.clearing import hungarian

OPTIMAL = ("merchant", "auction", "swap", "hungarian")
MARKS = (999_999_999, 1e9, 1e12, 2.0**53, 1e18, 2.0**63, 3.4e38, 1e150, 1e308, sys.float_info.max)


def score(bids, pairs, most_pairs):
    return len(pairs) * most_pairs, sum(Fraction(bids[pair]) for pair in pairs)


def best_score(bids, most_pairs):
    """Over every matching, by the set of tasks that it takes."""
    best = {frozenset(): (0, Fraction(0))}
    for row in bids:
        for taken, (pairs, total) in list(best.items()):
            for task in set(np.flatnonzero(np.isfinite(row))) - taken:
                more = pairs + most_pairs, total + Fraction(row[task])
                best[taken | {task}] = max(more, best.get(taken | {task}, more))
    return max(best.values())


def marked(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 7, 2)
    bids = (
        random.integers(0, 9, shape) * 1.0,
        random.integers(-9, 9, shape) / 10,
        random.random(shape) * 1e-6,
        random.normal(size=shape) * 10.0 ** random.integers(-320, 300, shape),
    )[seed % 4]
    bids[random.random(shape) < random.choice([0, 0.3])] = -np.inf
    for mark in random.choice(MARKS, random.integers(1, 4)):
        where = random.random(shape) < random.choice([0.1, 0.4, 0.8])
        where[tuple(random.integers(shape))] = True
        # Some users add their penalty to the cost, and some reward a pair that must be made.
        added = random.random(shape)[where] * random.integers(2)
        bids[where] = random.choice([-1, -1, -1, 1]) * mark + added
    return bids


@pytest.mark.parametrize("method", OPTIMAL)
def test_marked_matrices_get_the_exact_optimum(method):
    for seed in range(200):
        bids, sign = marked(seed), (1, -1)[seed // 4 % 2]
        for most_pairs in (True, False):
            found = mrta.assign(sign * bids, method, minimize=sign < 0, most_pairs=most_pairs)
            assert score(bids, found.pairs, most_pairs) == best_score(bids, most_pairs), seed
            assert len(dict(found.pairs)) == len({t for _, t in found.pairs}) == len(found.pairs)
            assert found.tolerance == 0


def test_the_hungarian_allocators_clearing_is_exact_too():
    for seed in range(50):
        bids = marked(seed)
        assert score(bids, hungarian(bids, most_pairs=True), True) == best_score(bids, True), seed


@pytest.mark.parametrize("method", OPTIMAL)
@pytest.mark.parametrize("shape", [(150, 150), (40, 300), (300, 40)])
@pytest.mark.parametrize("mark", [1e9, 1e18, 1e308])
def test_a_mark_on_a_large_matrix_changes_nothing(method, shape, mark):
    random = np.random.default_rng(0)
    costs = np.where(random.random(shape) < 0.7, np.inf, random.random(shape))
    expected = sorted(zip(*linear_sum_assignment(costs), strict=True))
    assert mrta.assign(np.minimum(costs, mark), method, minimize=True).pairs == expected


@pytest.mark.parametrize("method", OPTIMAL)
def test_a_total_beyond_the_floats_is_infinite_and_its_pairs_are_right(method):
    costs = [[1e308, 1e308, 2], [1e308, 1e308, 1], [1e308, 1e308, 3]]
    found = mrta.assign(costs, method, minimize=True)
    assert ((1, 2) in found.pairs, found.total) == (True, math.inf)
    cancelling = np.where(np.eye(3), [1e308, 1e308, -1e308], -np.inf)
    assert mrta.assign(cancelling, method).total == 1e308
