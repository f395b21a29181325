"""Share goals among robots, and put each robot's goals in order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from mrta.errors import InputError
from mrta.model import Objective
from mrta.model.checks import check_number
from mrta.solvers import sequential
from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.methods import MOST_NODES, MOST_ROBOTS, ROUTE_METHODS, check_method
from mrta.solvers.plans import Plans, legs_between
from mrta.solvers.search import search

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_EXTRA_ROUNDS = 3_600  # Mosteo and Montano's extra minute, at 60 auctions a second.
_LARGEST = 1e100  # The search squares lengths.


@dataclass(frozen=True)
class Routes:
    """Each robot's goals in order, as indices from 0 and without its start, and their lengths."""

    routes: list[list[int]]
    lengths: list[float]
    method: str

    @property
    def minmax(self) -> float:
        return max(self.lengths)

    @property
    def minsum(self) -> float:
        return math.fsum(self.lengths)


def route(
    points: ArrayLike | None = None,
    robots: int | Sequence[int] = 1,
    *,
    distances: ArrayLike | None = None,
    method: str = "market",
    objective: str | tuple[float, float] | Objective = "minmix",
    return_to_start: bool = False,
    time_limit: float | None = None,
    rounds: int | None = None,
    seed: int = 0,
) -> Routes:
    """Plan routes over `points`, one a row, or over a square matrix of `distances` (from, to).

    `robots` is how many start at node 0, or a list of each robot's starting node. Every other
    node is a goal that one robot must visit. A robot may be left without goals.

    `rounds` is the number of re-auctions in `market`, `singleext` and `lagoext`. `time_limit` is
    the seconds that `market` may search; without one, the same seed gives the same routes.
    """
    check_method(method, ROUTE_METHODS)
    weights = Objective.parse(objective)
    _check_whole("seed", seed, 0)
    if rounds is not None:
        _check_whole("rounds", rounds, 1)
    if time_limit is not None:
        check_number("the time limit", time_limit, above=True)
    matrix = _distances(points, distances)
    starts = _starts(robots, len(matrix))
    goals = np.setdiff1d(np.arange(len(matrix)), starts)
    legs = legs_between(matrix, goals, starts, return_to_start)

    if goals.size == 0:
        found: list[list[int]] = [[] for _ in starts]
    elif method == "market":
        found = search(legs, len(starts), weights, seed, rounds, time_limit or math.inf)
    else:
        found = _auction(method, legs, len(starts), weights, seed, rounds or _EXTRA_ROUNDS)
    routes = [goals[plan].tolist() for plan in found]
    lengths = [
        math.fsum(matrix[leg] for leg in pairwise([start, *plan, *[start] * return_to_start]))
        for start, plan in zip(starts, routes, strict=True)
    ]
    return Routes(routes, lengths, method)


def _auction(
    method: str, legs: Floats, robots: int, objective: Objective, seed: int, rounds: int
) -> list[list[int]]:
    plans, random = Plans.empty(legs, robots), np.random.default_rng(seed)
    weights = float(objective.minmax), float(objective.minsum)
    if method == "fifo":
        sequential.fifo(plans, legs)
    elif method.startswith("lago"):
        sequential.lago(plans, legs, *weights, method == "lagotail")
    else:
        sequential.single(plans, legs, *weights, random.permutation(plans.goals))
    if method.endswith("ext"):
        for done in range(0, rounds, _EXTRA_ROUNDS):
            lots = random.integers(plans.goals, size=min(rounds - done, _EXTRA_ROUNDS))
            sequential.single(plans, legs, *weights, lots)
    return plans.routes()


def _distances(points: ArrayLike | None, distances: ArrayLike | None) -> Floats:
    if (points is None) == (distances is None):
        raise InputError("give either points or distances")
    what = "points" if distances is None else "distances"
    try:
        given = np.array(points if distances is None else distances, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be rows of numbers, all of one length") from None
    if given.ndim != 2 or given.size == 0:
        raise InputError(f"{what} has the shape {given.shape}; give a row for each node")
    check_number("the number of nodes", len(given), 1, MOST_NODES)
    lowest = -_LARGEST
    if distances is not None:
        if given.shape[0] != given.shape[1]:
            raise InputError(f"distances has the shape {given.shape}; it must be square")
        np.fill_diagonal(given, 0.0)
        lowest = 0.0
    usable = (given >= lowest) & (given <= _LARGEST)
    if not usable.all():
        row, column = np.argwhere(~usable)[0]
        raise InputError(
            f"{what}[{row}][{column}] is {given[row, column]}; "
            f"give a number from {lowest:g} to {_LARGEST:g}"
        )
    return np.asarray(cdist(given, given)) if distances is None else given


def _starts(robots: int | Sequence[int], nodes: int) -> Ints:
    if isinstance(robots, Sequence | np.ndarray):
        check_number("the number of robots", len(robots), 1, MOST_ROBOTS)
        for start in robots:
            _check_whole("a robot's starting node", start, 0, nodes - 1)
        return np.array(robots, dtype=np.int64)
    _check_whole("the number of robots", robots, 1, MOST_ROBOTS)
    return np.zeros(robots, np.int64)


def _check_whole(what: str, value: object, low: int, high: float = 2.0**64) -> None:
    if not isinstance(value, Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if not low <= int(value) <= high:
        raise InputError(f"{what} must be from {low} to {high:.0f}, not {value}")
