import csv
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import mrta
from mrta.files.tsplib import read_tsplib
from mrta.model import Objective
from mrta.solvers import sequential
from mrta.solvers.annealing import Record, Terms
from mrta.solvers.methods import ROUTE_METHODS
from mrta.solvers.plans import Plans, legs_between
from mrta.solvers.tails import trade_tails

TSPLIB = Path(__file__).parents[4] / "shared/data/tsplib"
OBJECTIVES = ("minmax", "minsum", "mintim", "minmix", "1,0.25")


def scattered(count, seed):
    points = np.random.default_rng(seed).random((count, 2)) * 100
    return cdist(points, points)


def length(distances, start, goals, closed=False):
    stops = [start, *goals, start] if closed else [start, *goals]
    return sum(distances[leg] for leg in itertools.pairwise(stops))


def cost(objective, lengths):
    weights = Objective.parse(objective)
    return weights.minmax * max(lengths) + weights.minsum * sum(lengths)


def all_allocations(distances, robots, closed=False):
    """Each robot's shortest length in every partition; robot r starts at node r."""
    goals = range(robots, len(distances))
    shortest = {
        (robot, share): min(
            length(distances, robot, order, closed) for order in itertools.permutations(share)
        )
        for robot in range(robots)
        for size in range(len(goals) + 1)
        for share in itertools.combinations(goals, size)
    }
    return [
        [shortest[r, tuple(g for g in goals if owners[g - robots] == r)] for r in range(robots)]
        for owners in itertools.product(range(robots), repeat=len(goals))
    ]


def plain_lago(distances, robots, objective, tail_only):
    weights, plans = Objective.parse(objective), [[] for _ in range(robots)]
    unsold = list(range(robots, len(distances)))
    while unsold:
        bids = []
        for (robot, plan), goal in itertools.product(enumerate(plans), unsold):
            for at in range(len(plan) if tail_only else 0, len(plan) + 1):
                total = length(distances, robot, [*plan[:at], goal, *plan[at:]])
                added = total - length(distances, robot, plan)
                bids.append((weights.minmax * total + weights.minsum * added, robot, goal, at))
        _, robot, goal, at = min(bids)
        plans[robot].insert(at, goal)
        unsold.remove(goal)
    return plans


@pytest.mark.parametrize("method", ROUTE_METHODS)
@pytest.mark.parametrize("closed", (False, True))
def test_every_goal_is_visited_once_and_costs_are_those_of_the_routes(method, closed):
    cases = [(1, [0]), (2, [0, 0, 0]), (3, [2]), (30, [0] * 4), (60, [5, 9, 5]), (4, [0] * 9)]
    for (nodes, starts), objective in itertools.product(cases, OBJECTIVES):
        distances = scattered(nodes, nodes)
        options = {"method": method, "objective": objective, "return_to_start": closed}
        found = mrta.route(distances=distances, robots=starts, rounds=2000, **options)
        assert sorted(sum(found.routes, list(set(starts)))) == list(range(nodes))
        lengths = [length(distances, *plan, closed) for plan in zip(starts, found.routes)]  # noqa: B905
        assert found.lengths == pytest.approx(lengths)
        assert (found.minmax, found.minsum) == pytest.approx((max(lengths), sum(lengths)))


@pytest.mark.parametrize("method", ("lago", "lagotail"))
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_lago_matches_the_auction_as_the_paper_words_it(method, objective):
    for seed in range(4):
        distances = scattered(20, seed)
        found = mrta.route(
            distances=distances, robots=[0, 1, 2], method=method, objective=objective
        )
        assert found.routes == plain_lago(distances, 3, objective, method == "lagotail")


@pytest.mark.parametrize("robots", (1, 2, 3))
def test_lago_keeps_lagoudakis_bounds(robots):
    for seed in range(25):
        distances = scattered(robots + 6, seed)
        options = all_allocations(distances, robots)
        longest, total = min(map(max, options)), min(map(sum, options))
        for objective, sum_bound in (("minsum", 2), ("minmax", 2 * robots)):
            found = mrta.route(
                distances=distances, robots=range(robots), method="lago", objective=objective
            )
            assert longest - 1e-9 <= found.minmax <= 2 * robots * longest
            assert total - 1e-9 <= found.minsum <= sum_bound * total


@pytest.mark.parametrize("closed", (False, True))
@pytest.mark.parametrize("one_way", (False, True))
def test_market_finds_the_optimum_of_small_cases(closed, one_way):
    for seed in range(6):
        robots = 1 + seed % 3
        distances = scattered(robots + 6, seed)
        distances += one_way * np.triu(np.full_like(distances, 30), 1)
        options = all_allocations(distances, robots, closed)
        for objective in OBJECTIVES:
            found = mrta.route(
                distances=distances,
                robots=range(robots),
                objective=objective,
                return_to_start=closed,
            )
            best = min(cost(objective, lengths) for lengths in options)
            assert cost(objective, found.lengths) == pytest.approx(best), (seed, objective)


@pytest.mark.parametrize("closed", (False, True))
def test_a_cold_tail_trade_never_lengthens_the_plans(closed):
    """A trade that was priced wrongly would, since lengths are measured anew after each."""
    legs = legs_between(scattered(24, 0), np.arange(4, 24), np.arange(4), closed)
    near, dice = np.argsort(legs[:20, :20], axis=1), np.array([1])
    record = Record(np.zeros(len(legs), np.int64), np.full(2, np.inf))
    plans, trades = Plans.empty(legs, 4), 0
    sequential.single(plans, legs, 0.0, 1.0, np.arange(20))
    hot, cold = (Terms(0.0, 1.0, 1.0, 1.0, heat) for heat in (1e3, 0.0))
    for _ in range(20):
        trade_tails(plans, legs, near, hot, 100, dice, record)
        for _ in range(300):
            total = plans.lengths.sum()
            trade_tails(plans, legs, near, cold, 1, dice, record)
            assert plans.lengths.sum() <= total + 1e-9
            trades += plans.lengths.sum() < total - 1e-9
    assert trades > 100


@pytest.mark.parametrize("first", ("single", "lago"))
def test_reauctions_improve_the_first_allocation(first):
    options = {"distances": scattered(80, 1), "robots": [0, 1, 2], "objective": "minsum"}
    before, after = (mrta.route(method=method, **options) for method in (first, f"{first}ext"))
    assert after.minsum < before.minsum


def test_fifo_lets_the_first_idle_robot_choose():
    line = [[0], [10], [1], [2], [6], [30]]
    assert mrta.route(line, [0, 1], method="fifo").routes == [[2, 3, 5], [4]]


@pytest.mark.parametrize("method", ("market", "single"))
def test_a_seed_decides_the_routes(method):
    options = {"distances": scattered(150, 0), "robots": 3, "method": method, "rounds": 1000}
    first, again, other = (mrta.route(seed=seed, **options) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("time_limit", (1e-9, 0.05))
def test_any_time_limit_gives_whole_routes(time_limit):
    found = mrta.route(distances=scattered(300, 0), robots=4, time_limit=time_limit)
    assert sorted(itertools.chain(*found.routes)) == list(range(1, 300))


@pytest.mark.parametrize("method", ROUTE_METHODS)
def test_goals_in_one_place(method):
    for place, longest in (([0, 0], 0), ([3, 4], 5)):
        found = mrta.route([[0, 0], *[place] * 50], 2, method=method, rounds=1000)
        assert (found.minmax, sum(map(len, found.routes))) == (longest, 50)


@pytest.mark.skipif(not TSPLIB.exists(), reason="needs ../shared/data/tsplib")
def test_market_comes_near_the_best_known_tours():
    gaps = []
    for case in csv.DictReader((TSPLIB / "best_known_minmax.csv").read_text().splitlines()):
        if case["instance"] in ("eil76", "mtsp150"):
            distances = read_tsplib(TSPLIB / f"{case['instance']}.tsp").distances
            options = {"objective": "minmax", "return_to_start": True, "rounds": 150_000}
            found = mrta.route(distances=distances, robots=int(case["robots"]), **options)
            gaps.append(found.minmax / float(case["longest_tour"]) - 1)
    assert min(gaps) > -1e-3
    assert np.mean(gaps) < 0.01


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({}, "either points or distances"),
        ({"points": []}, "shape"),
        ({"points": [[0, 0], [1, math.nan]]}, r"points\[1\]\[1\] is nan"),
        ({"points": [[0, 0], [1]]}, "one length"),
        ({"distances": [[0, 1]]}, "square"),
        ({"distances": [[0, -1], [1, 0]]}, r"distances\[0\]\[1\]"),
        ({"distances": [[0, math.inf], [1, 0]]}, "is inf"),
        ({"points": [[0]], "robots": 0}, "number of robots"),
        ({"points": [[0]], "robots": 1.5}, "whole number"),
        ({"points": [[0]], "robots": [1]}, "starting node"),
        ({"points": [[0]], "time_limit": math.nan}, "time limit"),
        ({"points": [[0]], "seed": -1}, "seed"),
        ({"points": [[0]], "objective": "fast"}, "unknown objective"),
        ({"points": [[0]], "method": "merchant"}, "method of assign"),
    ],
)
def test_bad_input_is_refused(arguments, complaint):
    with pytest.raises(mrta.InputError, match=complaint):
        mrta.route(**arguments)
