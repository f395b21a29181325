"""The auctioneer's side of `market`."""

import math
from collections import defaultdict
from random import Random

from mrta.market.allocators import Allocator
from mrta.market.allocators.bidder import Bidder
from mrta.market.allocators.default.policy import MarketPolicy
from mrta.market.allocators.default.tuning import TUNING
from mrta.market.allocators.seller import Answers, Round, Sale, Seller, Selling, Win
from mrta.model import Robot
from mrta.protocol.messages import DRIVING, Bid, Lot, Refusal
from mrta.robot.state import RobotState
from mrta.site.scenario import Scenario


class MarketSeller(Seller):
    """Sells waiting tasks to the lowest bids, and resells held ones by a search over routes."""

    rule = "A bid is what the task adds to the robot's plan in time, energy and others' waiting."
    highest_wins = False
    most_lots = 25
    most_held = TUNING.longest_plan
    resale_stage = DRIVING
    policy = MarketPolicy

    def __init__(self, scenario: Scenario, random: Random) -> None:
        # Numba is slow to import, and reading a scenario needs none.
        from mrta.market.allocators.default.replanning import FleetTables

        super().__init__(scenario, random)
        self._fleet = FleetTables(scenario)
        self.bid_unit = "s"
        self._sold_since_search = 0

    def add_robot(self, robot: Robot) -> None:
        self._fleet.add_robot(robot)

    def sell(self, sale: Sale) -> Selling:
        if not sale.lots[0].holder:
            return (yield from super().sell(sale))
        from mrta.market.allocators.default.replanning import Replanning

        answers = yield Round(survey=True)
        profiles = {name: answer.profile[0] for name, answer in answers.items() if answer.profile}
        self._fleet.admit_joined()
        self._fleet.close(self.closures)
        self._fleet.recount()
        replanning = Replanning(self._fleet, sale.lots, profiles)
        if not replanning.tasks:
            return []
        steps = self._steps(len(profiles), len(replanning.tasks))
        # An empty round between two slices of the search lets the producer do its other work.
        for _ in replanning.search(steps, self.random):
            yield Round(survey=True)
        routes = replanning.changed_routes()
        sale.routes = {
            name: tuple(sale.lots[lot].task.id for lot in routes[name]) for name in routes
        }
        moves = (Win(lot, name) for name in routes for lot in routes[name])
        wins = list(dict.fromkeys(win for win in moves if win.robot != sale.lots[win.lot].holder))
        offers: dict[str, list[Bid | Refusal]] = defaultdict(list)
        for name, offer in replanning.offers({win.lot for win in wins}):
            offers[name].append(offer)
        for name, own in answers.items():
            answers[name] = own._replace(
                bids=tuple(offer for offer in offers[name] if isinstance(offer, Bid)),
                refusals=tuple(offer for offer in offers[name] if isinstance(offer, Refusal)),
                refusal=own.refusal or "could not take it over",
            )
        return wins

    def clear(self, sale: Sale, answers: Answers) -> list[Win]:
        offers: dict[int, list[tuple[float, str]]] = defaultdict(list)
        for name, answer in answers.items():
            for bid in answer.bids:
                offers[bid.lot].append((bid.value, name))
        for ranking in offers.values():
            ranking.sort()
        wins = _sell(sale, offers)
        self._sold_since_search += len(wins)
        for win in wins:
            self._fleet.scarcity.note(sale.lots[win.lot].task)
        return wins

    def _steps(self, robots: int, tasks: int) -> int:
        """The effort of the next search. Tasks that are new to it have most to gain."""
        new, self._sold_since_search = min(self._sold_since_search, tasks), 0
        steps = min(robots * tasks, TUNING.most_routine_steps) + TUNING.steps_factor * new**2
        return round(min(steps, TUNING.most_steps))


def _sell(sale: Sale, offers: dict[int, list[tuple[float, str]]]) -> list[Win]:
    """Sell the lots with the widest gap between their two best bids first.

    A win changes a robot's other bids, so each robot wins once a pass. A lot whose best bidder
    has won waits for the next auction, but in a burst goes to the next best.
    """

    def regret(lot: int) -> float:
        ranking = offers[lot]
        return ranking[1][0] - ranking[0][0] if len(ranking) > 1 else math.inf

    wins: list[Win] = []
    unsold = sorted(offers, key=lambda lot: (-regret(lot), lot))
    for _ in range(sale.wins_each):
        winners: dict[str, int] = {}
        for lot in unsold:
            ranking = offers[lot] if sale.wins_each > 1 else offers[lot][:1]
            if name := next((name for _, name in ranking if name not in winners), ""):
                winners[name] = lot
        wins += [Win(lot, name) for name, lot in winners.items()]
        # A bid promises a deadline only for as long as the robot has won nothing else.
        sold = set(winners.values())
        unsold = [lot for lot in unsold if lot not in sold and not _is_timed(sale.lots[lot])]
    return wins


def _is_timed(lot: Lot) -> bool:
    return lot.time_left < math.inf or any(step.has_window for step in lot.task.steps)


def _bidder(me: RobotState) -> Bidder:
    from mrta.market.allocators.default.interruption import InterruptingBidder

    return InterruptingBidder(me)


MARKET = Allocator(MarketSeller, _bidder)
