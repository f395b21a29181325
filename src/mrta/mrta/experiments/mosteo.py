"""Five auctions under four objectives, in random worlds and in a building (section IV)."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import pairwise, product

import numpy as np

import mrta
from mrta.experiments import mosteo_claims
from mrta.experiments.config import Section
from mrta.experiments.findings import Job, Key, Samples
from mrta.experiments.intervals import estimate
from mrta.experiments.mosteo_claims import AUCTIONS, OBJECTIVES
from mrta.experiments.mosteo_worlds import building, grid_world, random_world, spanning_forest
from mrta.experiments.plots import Chart
from mrta.solvers.arrays import Floats

TITLE = "Mosteo and Montano 2007: optimization criteria"
TABLES: dict[str, tuple[str, ...]] = {
    "random": ("algorithm", "objective", "cost"),
    "grid": ("algorithm", "objective", "cost"),
    "bounds": ("objective", "cost", "over"),
    "one-object": ("plan", "measure"),
    "many-objects": ("plan", "deadline"),
}
claims = mosteo_claims.claims

_Case = tuple[str, str]
_PAPERS = [*product(AUCTIONS, OBJECTIVES), ("fifo", "minmix")]
# The sequel that the paper recommends, and our search in place of its exact solver.
_OURS = [*product(["lagoext"], OBJECTIVES), ("market", "minmax"), ("market", "minsum")]
_COSTS = ("minmax", "minsum")


def jobs(settings: Section) -> list[Job]:
    random = [case for case in _PAPERS + _OURS if case[0] in ("single", "singleext", "lagoext")]
    return [
        partial(_first_grid_run, settings),
        *(partial(_grid_run, settings, random, seed) for seed in range(1, settings["grid_runs"])),
        *(partial(_random_run, settings, seed) for seed in range(settings["worlds"])),
    ]


class _Plan:
    """An allocation, with the time at which each goal is reached at one cell a second."""

    def __init__(self, settings: Section, distances: Floats, case: _Case, seed: int) -> None:
        method, objective = case
        rounds = settings["market_rounds"] * len(distances) if method == "market" else None
        found = mrta.route(
            distances=distances,
            robots=range(settings["robots"]),
            method=method,
            objective=objective,
            rounds=rounds,
            seed=seed,
        )
        self.costs = {"minmax": found.minmax, "minsum": found.minsum}
        self.lengths = np.array(found.lengths)
        reached = np.zeros(len(distances))
        for start, goals in enumerate(found.routes):
            reached[goals] = np.cumsum([distances[leg] for leg in pairwise([start, *goals])])
        self.reached = reached[settings["robots"] :]


def _costs(table: str, plans: dict[_Case, _Plan]) -> dict[Key, list[float]]:
    return {(table, *case, cost): [plans[case].costs[cost]] for case in plans for cost in _COSTS}


def _random_run(settings: Section, seed: int) -> Samples:
    world = random_world(settings["locations"], settings["side"], settings["links"], seed)
    return _costs("random", {case: _Plan(settings, world, case, seed) for case in _PAPERS + _OURS})


def _grid(settings: Section) -> Floats:
    return _cached_grid(settings["robots"], **settings["building"])


@lru_cache(1)
def _cached_grid(robots: int, **layout: int) -> Floats:
    return grid_world(building(robots, **layout))


def _grid_run(settings: Section, cases: Sequence[_Case], seed: int) -> Samples:
    return _costs("grid", {case: _Plan(settings, _grid(settings), case, seed) for case in cases})


def _first_grid_run(settings: Section) -> Samples:
    """Table II's methods without chance, Table III, and both searches for objects."""
    grid, robots = _grid(settings), settings["robots"]
    plans = {case: _Plan(settings, grid, case, 0) for case in _PAPERS + _OURS}
    samples = _costs("grid", plans)
    forest = spanning_forest(grid, robots)
    for objective, cost in product(_COSTS, _COSTS):
        lago = plans["lago", objective].costs[cost]
        best = min(plan.costs[cost] for plan in plans.values())
        bound = forest / robots if cost == "minmax" else forest
        samples["bounds", objective, cost, "best found"] = [lago / best]
        samples["bounds", objective, cost, "lower bound"] = [lago / bound]

    chosen = {
        f"best {c}": min((plans[case] for case in _PAPERS), key=lambda plan: plan.costs[c])
        for c in _COSTS
    }
    chosen |= {method: plans[method, "minmix"] for method in (*AUCTIONS, "fifo")}
    shape = (settings["searches"], settings["objects"])
    objects = np.random.default_rng(0).integers(len(grid) - robots, size=shape)
    for name, plan in chosen.items():
        found_at = plan.reached[objects]
        first = found_at[:, 0]
        samples["one-object", name, "time"] = first.tolist()
        samples["one-object", name, "resources"] = (
            np.minimum.outer(first, plan.lengths).sum(1).tolist()
        )
        for deadline, timed in (("own half", plan), ("best half", chosen["best minmax"])):
            in_time = found_at <= timed.costs["minmax"] / 2
            samples["many-objects", name, deadline] = in_time.sum(axis=1).tolist()
    return samples


def figures(settings: Section, samples: Samples) -> dict[str, list[Chart]]:
    def costs(table: str, cost: str) -> Chart:
        methods = (*AUCTIONS, "lagoext", "fifo", "market")
        bars = {
            objective: [estimate(samples.get((table, m, objective, cost), ())) for m in methods]
            for objective in OBJECTIVES
        }
        what = "longest route" if cost == "minmax" else "total length"
        return Chart(f"{'Building' if table == 'grid' else 'Random worlds'}: {what}", methods, bars)

    def searches(table: str, row: str, title: str) -> Chart:
        plans = ("best minmax", "best minsum", *AUCTIONS, "fifo")
        return Chart(title, plans, {"": [estimate(samples[table, plan, row]) for plan in plans]})

    return {
        "costs": [costs(table, cost) for table in ("random", "grid") for cost in _COSTS],
        "objects": [
            searches("one-object", "time", "Time to find one object"),
            searches("one-object", "resources", "The team's distance until then"),
            searches("many-objects", "own half", "Objects found in half the plan's own time"),
            searches("many-objects", "best half", "Objects found in half the best plan's time"),
        ],
    }
