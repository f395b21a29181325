import csv
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import mrta
from mrta.solvers import pricing
from mrta.solvers.auction import auction
from mrta.solvers.methods import ASSIGN_METHODS

OPTIMAL = ("merchant", "auction", "swap", "hungarian")
LAP = Path(__file__).parents[4] / "shared/data/lap"
# Kaleci and Parlaktuna's Figure 7a, with robots as rows.
FIGURE_7 = [
    [None, None, 6.5, 1.2, 3.4],
    [1.3, None, None, None, 2],
    [None, None, 5, 3, None],
    [2, None, None, 4, None],
    [None, None, None, None, None],
    [None, None, None, None, 5],
]
DRAWS = {
    "tied": lambda random, shape: random.integers(0, 3, shape),
    "whole": lambda random, shape: random.integers(-1000, 1000, shape),
    "wide range": lambda random, shape: random.integers(0, 3, shape) * 10**9 + (shape[0] > 0),
    "fractions": lambda random, shape: random.normal(size=shape),
    "tenths": lambda random, shape: random.integers(0, 5, shape) / 10,
    "tiny": lambda random, shape: random.random(shape) * 1e-12,
    "distances": lambda random, shape: cdist(*(random.random((n, 2)) for n in shape)),
}


def checked(matrix, method, **options):
    found = mrta.assign(matrix, method, **options)
    assert len({r for r, _ in found.pairs}) == len({t for _, t in found.pairs}) == len(found.pairs)
    assert found.total == math.fsum(matrix[robot][task] for robot, task in found.pairs)
    assert math.isfinite(found.total)
    return found


def matchings(matrix):
    """(pairs, total) of every partial matching."""
    robots, tasks = matrix.shape
    for choice in itertools.product(range(-1, tasks), repeat=robots):
        pairs = [(robot, task) for robot, task in enumerate(choice) if task >= 0]
        total = sum(matrix[pair] for pair in pairs)
        if len({task for _, task in pairs}) == len(pairs) and math.isfinite(total):
            yield len(pairs), total


@pytest.mark.parametrize("method", OPTIMAL)
@pytest.mark.parametrize("draw", DRAWS)
def test_dense_matrices_get_scipys_total(method, draw):
    for seed in range(120):
        random = np.random.default_rng(seed)
        shape = random.integers(1, 8 if seed % 2 else 45, 2)
        shape = (shape[0], shape[0]) if seed % 5 == 0 else tuple(shape)
        matrix, minimize = DRAWS[draw](random, shape), seed % 3 == 0
        best = matrix[linear_sum_assignment(matrix, maximize=not minimize)].sum()
        found = checked(matrix, method, minimize=minimize)
        assert len(found.pairs) == min(shape)
        assert abs(found.total - best) <= found.tolerance + 1e-13 * np.abs(matrix).max(), seed
        assert found.tolerance <= (1e-11 * np.ptp(matrix) if matrix.dtype == float else 0)


@pytest.mark.parametrize("method", OPTIMAL)
def test_matrices_with_gaps_agree_with_brute_force(method):
    for seed in range(150):
        random = np.random.default_rng(seed)
        matrix = random.integers(-3, 10, random.integers(1, 5, 2)) / (1 + 2 * (seed % 2))
        matrix[random.random(matrix.shape) < 0.5] = -np.inf
        options = list(matchings(matrix))
        for sign, minimize in ((1, False), (-1, True)):
            found = checked(sign * matrix, method, minimize=minimize, most_pairs=True)
            assert (len(found.pairs), sign * found.total) == pytest.approx(max(options))
            found = checked(sign * matrix, method, minimize=minimize, most_pairs=False)
            assert sign * found.total == pytest.approx(max(total for _, total in options))


@pytest.mark.parametrize("method", OPTIMAL)
def test_sparse_costs_agree_with_scipys_sparse_solver(method):
    for seed in range(5):
        costs = sparse.random(100, 100, 0.06, random_state=seed) + sparse.eye(100) * 3
        best = costs.toarray()[sparse.csgraph.min_weight_full_bipartite_matching(costs.tocsr())]
        assert mrta.assign(costs, method, minimize=True).total == pytest.approx(best.sum())


@pytest.mark.parametrize("offset", (0, 2**40))
def test_a_large_matrix_loses_no_precision(offset):
    matrix = np.random.default_rng(0).integers(0, 10**6, (1000, 1000)) + offset
    assert mrta.assign(matrix).total == matrix[linear_sum_assignment(matrix, True)].sum()


@pytest.mark.parametrize("method", OPTIMAL)
def test_kalecis_worked_example(method):
    found = mrta.assign(FIGURE_7, method)
    assert found.pairs == [(0, 2), (1, 0), (3, 3), (5, 4)]
    assert found.total == pytest.approx(16.8)


def test_only_hungarian_puts_pairs_before_profit_by_default():
    totals = {method: mrta.assign([[10, 1], [1, None]], method).total for method in OPTIMAL}
    assert totals == {"merchant": 10, "auction": 10, "swap": 10, "hungarian": 2}


@pytest.mark.parametrize("method", OPTIMAL)
def test_costs_never_leave_a_robot_idle_by_default(method):
    assert mrta.assign([[1, 5], [5, None]], method, minimize=True).total == 10
    assert mrta.assign([[-1, -5], [-5, None]], method).total == -10


@pytest.mark.parametrize("method", OPTIMAL)
def test_machol_and_wiens_hard_case(method):
    n = 60
    found = mrta.assign(np.outer(range(n), range(n)), method, minimize=True)
    assert found.total == n * (n - 1) * (n - 2) / 6


@pytest.mark.skipif(not LAP.exists(), reason="needs Beasley's matrices in ../shared/data/lap")
@pytest.mark.parametrize("method", OPTIMAL)
def test_beasleys_matrices(method):
    cases = list(csv.DictReader((LAP / "optimal.csv").read_text().splitlines()))
    assert cases
    for case in cases:
        n, *costs = map(int, (LAP / f"{case['instance']}.txt").read_text().split())
        found = checked(np.reshape(costs, (n, n)), method, minimize=True)
        assert found.total == int(case["optimal_min_cost"])


@pytest.mark.parametrize("method", ASSIGN_METHODS)
def test_empty_and_all_equal_matrices(method):
    for empty in ([], [[]], np.zeros((0, 2)), np.zeros((3, 0)), [[None, None], [None, None]]):
        found = mrta.assign(empty, method)
        assert (found.pairs, found.total) == ([], 0)
    for value in (0, 7, -7):
        assert mrta.assign(np.full((8, 8), value), method).pairs == [(i, i) for i in range(8)]


@pytest.mark.parametrize("method", ("hbtr", "iterative"))
def test_heuristics_leave_no_possible_pair_unmade(method):
    for seed in range(50):
        random = np.random.default_rng(seed)
        matrix = np.where(random.random((6, 7)) < 0.5, np.inf, random.integers(0, 5, (6, 7)))
        robots, tasks = zip(*checked(matrix, method, minimize=True).pairs, strict=True)
        assert np.isinf(np.delete(np.delete(matrix, robots, 0), tasks, 1)).all()


def test_every_way_to_write_a_gap_agrees_and_the_input_is_kept():
    gaps = np.array([[1.0, -np.inf], [5.0, 3.0]])
    for matrix in (gaps, np.ma.masked_invalid(gaps), sparse.csr_matrix([[1, 0], [5, 3]])):
        assert mrta.assign(matrix, most_pairs=True).pairs == [(0, 0), (1, 1)]
    assert gaps.tolist() == [[1, -np.inf], [5, 3]]


@pytest.mark.parametrize(
    ("matrix", "complaint"),
    [
        ([[1, 2], [3, math.nan]], "row 1, column 1.*nan"),
        ([[math.inf]], "row 0, column 0.*inf"),
        ([1, 2], "shape"),
        ([[1, 2], [3]], "ragged"),
        ([["1", "2"]], "more than numbers"),
        ([["1", None]], "more than numbers"),
    ],
)
def test_bad_matrices_are_refused(matrix, complaint):
    with pytest.raises(mrta.InputError, match=complaint):
        mrta.assign(matrix)


def test_wrong_methods_are_refused_with_a_hint():
    with pytest.raises(mrta.InputError, match="did you mean 'merchant'"):
        mrta.assign([[1]], "merchent")
    with pytest.raises(mrta.InputError, match="method of route"):
        mrta.assign([[1]], "lago")


def test_swaps_can_stop_at_any_stage():
    matrix = np.random.default_rng(1).random((30, 34))
    totals = []
    for limit in range(31):
        choice = pricing.swap(matrix, 1.0, limit)[0]
        assert len(set(choice)) == 30
        totals.append(matrix[range(30), choice].sum())
    assert totals == sorted(totals)
    assert totals[0] < totals[-1]


def test_each_merchant_stage_sells_one_ignored_task():
    matrix = np.random.default_rng(2).random((50, 50))
    _, cliques, adjustments = pricing.merchant(matrix, 1.0)
    assert len(cliques) == 50 - len(set(matrix.argmax(axis=1)))
    assert cliques.min() >= 2
    assert len(cliques) <= adjustments < cliques.sum()


def test_the_unscaled_auction_is_exact_on_whole_numbers():
    matrix = np.random.default_rng(3).integers(0, 100, (30, 40)).astype(float)
    choice, _, tolerance = auction(matrix, scaling=False)
    assert tolerance == 0
    assert matrix[range(30), choice].sum() == matrix[linear_sum_assignment(matrix, True)].sum()
