"""The re-auction search: a tournament of annealed plans.

How the robots divide the map is settled early in an annealing and seldom changes after, so many
quick ones are tried, the best few are annealed again, and the best of those once more.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np

from mrta.model import Objective
from mrta.solvers import sequential
from mrta.solvers.annealing import Record, Terms, note
from mrta.solvers.arrays import Floats, Ints
from mrta.solvers.bundles import reauction_bundles
from mrta.solvers.plans import Plans
from mrta.solvers.tails import trade_tails

_NEIGHBOURS = 40
_ROUNDS_A_CALL = 256
_TAIL_OFFERS_A_ROUND = 3
# Hot and cold. The first two are in typical distances between neighbours.
_TEMPERATURE = (2.0, 0.04)
_WIDTH = (8.0, 0.1)
_LEAST_SUM_SHARE = (0.4, 0.03)
# A first annealing gets about this many rounds for each goal.
_QUICK_ROUNDS = 60
_MOST_ENTRANTS = 32
# For each heat of the tournament: the share of the budget, and how far cooled it starts.
_HEATS = ((0.4, 0.0), (0.36, 0.3), (0.24, 0.5))


class _Budget:
    """Counts rounds, and tells what share of the rounds or of the time is spent."""

    def __init__(self, rounds: float, deadline: float) -> None:
        self._limit, self._deadline, self._began = rounds, deadline, time.monotonic()
        self.rounds = 0

    def spent(self) -> float:
        seconds = max(self._deadline - self._began, 1e-9)
        return max(self.rounds / self._limit, (time.monotonic() - self._began) / seconds)

    def until(self, share: float) -> Iterator[float]:
        """Progress from 0 to 1, a call at a time, until this share is spent."""
        first = self.spent()
        while (spent := self.spent()) < share:
            yield (spent - first) / (share - first)
            self.rounds += _ROUNDS_A_CALL


class _Search:
    def __init__(self, legs: Floats, robots: int, objective: Objective, seed: int) -> None:
        self._legs, self._robots, self._goals = legs, robots, len(legs) - 2 * robots
        self._symmetric = bool(np.allclose(legs, legs.T, rtol=1e-12, atol=0.0))
        self._legs_into = legs if self._symmetric else np.ascontiguousarray(legs.T)
        self._weights = float(objective.minmax), float(objective.minsum)
        self._sum_share = objective.minsum / (objective.minsum + objective.minmax / robots)
        self._neighbours, self._unit = _neighbourhoods(legs, self._goals)
        self._random = np.random.default_rng(seed)
        self._dice = self._random.integers(1, 2**32, size=1)
        self.record = Record(np.zeros(len(legs), np.int64), np.full(2, np.inf))

    def first_plans(self) -> Plans:
        plans = Plans.empty(self._legs, self._robots)
        sequential.single(plans, self._legs, *self._weights, self._random.permutation(self._goals))
        note(plans, self._terms(0.0), self.record)
        return plans

    def trade(self, plans: Plans, cooled: float, rounds: int = _ROUNDS_A_CALL) -> None:
        terms, near, dice = self._terms(cooled), self._neighbours, self._dice
        reauction_bundles(
            plans, self._legs, self._legs_into, near, terms, rounds, dice, self.record
        )
        offers = rounds * _TAIL_OFFERS_A_ROUND if self._symmetric else 0
        trade_tails(plans, self._legs, near, terms, offers, dice, self.record)

    def cost(self, plans: Plans) -> float:
        return float(np.dot(self._weights, (plans.lengths.max(), plans.lengths.sum())))

    def _terms(self, cooled: float) -> Terms:
        sum_share, width, temperature = (
            hot * (cold / hot) ** cooled for hot, cold in (_LEAST_SUM_SHARE, _WIDTH, _TEMPERATURE)
        )
        sum_share = max(sum_share, self._sum_share)
        return Terms(*self._weights, sum_share, width * self._unit, temperature * self._unit)


def search(
    legs: Floats, robots: int, objective: Objective, seed: int, rounds: int | None, seconds: float
) -> list[list[int]]:
    """Search until the rounds are done or the seconds have passed. Compiling is not counted."""
    _compile()
    deadline = time.monotonic() + seconds
    market = _Search(legs, robots, objective, seed)
    goals = len(legs) - 2 * robots
    budget = _Budget(rounds or _enough_rounds(goals, timed=math.isfinite(seconds)), deadline)

    # The first entrant's pace tells how many more the first heat has room for.
    share = _HEATS[0][0]
    entrants = [market.first_plans()]
    while (spent := budget.spent()) < share:
        cooled = max(spent / share, min(budget.rounds / (_QUICK_ROUNDS * goals), 1.0))
        market.trade(entrants[0], cooled)
        budget.rounds += _ROUNDS_A_CALL
        if cooled == 1.0:
            break
    spent = budget.spent()
    room = min(int(share / max(spent, 1e-9)), _MOST_ENTRANTS) - 1
    for count in range(1, room + 1):
        entrants.append(market.first_plans())
        for progress in budget.until(spent + (share - spent) * count / room):
            market.trade(entrants[-1], progress)

    for (heat, warm), places in zip(_HEATS[1:], (len(entrants) // 4 + 1, 1), strict=True):
        entrants = sorted(entrants, key=market.cost)[:places]
        for plans in entrants:
            share += heat / places
            for progress in budget.until(share):
                market.trade(plans, warm + (1.0 - warm) * progress)
    return entrants[0]._replace(after=market.record.after).routes()


def _enough_rounds(goals: int, timed: bool) -> float:
    """Small problems are solved long before a time limit, and end then."""
    if timed:
        return 20_000.0 + 20.0 * goals**3
    return min(20_000.0 + 100.0 * goals**2, max(500_000.0, 1_000.0 * goals))


def _neighbourhoods(legs: Floats, goals: int) -> tuple[Ints, float]:
    """Each goal followed by its nearest, and the typical distance between neighbours."""
    between = legs[:goals, :goals].copy()
    np.fill_diagonal(between, -1.0)
    count = min(_NEIGHBOURS, goals)
    nearest = np.argpartition(between, count - 1, axis=1)[:, :count]
    distances = np.take_along_axis(between, nearest, axis=1)
    nearest = np.take_along_axis(nearest, np.argsort(distances, axis=1, kind="stable"), axis=1)
    close = np.sort(distances, axis=1)[:, 1:6]
    # Goals that share a place say nothing of the map's scale.
    unit = close[close > 0.0].mean() if close.any() else legs.max() / goals
    return np.ascontiguousarray(nearest), float(unit) or 1.0


def _compile() -> None:
    market = _Search(np.zeros((3, 3)), 1, Objective(), 0)
    market.trade(market.first_plans(), 0.0, rounds=0)
