"""The auctioneer's side of `market`."""

import math
from collections import defaultdict
from collections.abc import Sequence
from random import Random

from mrta.market.allocators import Allocator
from mrta.market.allocators.bidder import Bidder
from mrta.market.allocators.default.tuning import TUNING
from mrta.market.allocators.seller import Answers, Held, Sale, Seller, Win
from mrta.market.consumer.state import RobotState
from mrta.market.protocol.messages import DRIVING, Lot
from mrta.world.scenario import Scenario


class MarketSeller(Seller):
    rule = "A bid is what the task adds to the robot's plan in time, energy and others' waiting."
    highest_wins = False
    plans = True
    drafts = True
    most_lots = 25
    resales = 1
    resale_stage = DRIVING
    # The award of a robot's only task displaces nothing, and has just been open to all.
    resale_from = 2

    def __init__(self, scenario: Scenario, random: Random) -> None:
        super().__init__(scenario, random)
        self.bid_unit = "s"

    def clear(self, sale: Sale, answers: Answers) -> list[Win]:
        offers: dict[int, list[tuple[float, str]]] = defaultdict(list)
        for name, answer in answers.items():
            for bid in answer.bids:
                offers[bid.lot].append((bid.value, name))
        for ranking in offers.values():
            ranking.sort()
        if sale.lots[0].holder:
            return _resell(sale.lots, offers, answers)
        return _sell(sale, offers, hurried=sale.share > 1 or sale.backlog > 2 * len(answers))

    def pick_resale(self, held: Sequence[Held]) -> list[Held]:
        lots = self.random.sample(held, min(len(held), TUNING.singles_resold))
        locate = self.scenario.site.locate
        for number, seed in enumerate(lots[: TUNING.bundles_resold], 1):
            centre = locate(seed.task.place)
            own = [lot for lot in held if lot.holder == seed.holder]
            own.sort(key=lambda lot: math.dist(centre, locate(lot.task.place)))
            if len(own) > 1:
                size = self.random.randint(2, TUNING.largest_bundle)
                lots += [lot._replace(bundle=number) for lot in own[:size]]
        return lots


def _sell(sale: Sale, offers: dict[int, list[tuple[float, str]]], hurried: bool) -> list[Win]:
    """A win changes a robot's other bids, so it wins once a pass. Most to lose goes first."""

    def regret(lot: int) -> float:
        ranking = offers[lot]
        return ranking[1][0] - ranking[0][0] if len(ranking) > 1 else math.inf

    wins: list[Win] = []
    unsold = sorted(offers, key=lambda lot: (-regret(lot), lot))
    for _ in range(sale.share):
        winners: dict[str, int] = {}
        for lot in unsold:
            # With a long backlog the next best robot will do; resales mend what that costs.
            ranking = offers[lot] if hurried else offers[lot][:1]
            if name := next((name for _, name in ranking if name not in winners), ""):
                winners[name] = lot
        wins += [Win(lot, name) for name, lot in winners.items()]
        # A bid promises a deadline only for as long as the robot has won nothing else.
        sold = set(winners.values())
        unsold = [lot for lot in unsold if lot not in sold and sale.lots[lot].time_left == math.inf]
    return wins


def _resell(
    lots: Sequence[Lot], offers: dict[int, list[tuple[float, str]]], answers: Answers
) -> list[Win]:
    bundles: dict[int, list[int]] = defaultdict(list)
    for index, lot in enumerate(lots):
        bundles[-lot.bundle or index].append(index)
    moves = []
    for members in bundles.values():
        holder, ranking = lots[members[0]].holder, offers[members[0]]
        if holder in answers:
            keeping = next((value for value, name in ranking if name == holder), math.inf)
            moves += [(value - keeping, name, holder, members) for value, name in ranking]
    wins: list[Win] = []
    changed: set[str] = set()
    for loss, buyer, holder, members in sorted(moves):
        if loss < -TUNING.least_gain and changed.isdisjoint((buyer, holder)):
            changed |= {buyer, holder}
            wins += [Win(lot, buyer) for lot in members]
    return wins


def _bidder(me: RobotState) -> Bidder:
    # Only robots need Numba, which is slow to import.
    from mrta.market.allocators.default.bidder import MarketBidder

    return MarketBidder(me)


MARKET = Allocator(MarketSeller, _bidder)
