"""An allocator that evens out wear: the robot that has won least goes first."""

from collections import Counter

from mrta.allocator import Allocator, Answers, Bidder, Lot, Sale, Seller, Win


class CostBidder(Bidder):
    def value(self, lot: Lot, cost: float, approach: float) -> float:
        return cost


class FairSeller(Seller):
    rule = "The robot that has won least takes its cheapest task."
    highest_wins = False

    def __init__(self, scenario, random):
        super().__init__(scenario, random)
        self.won = Counter()

    def clear(self, sale: Sale, answers: Answers) -> list[Win]:
        wins = {}
        for robot in sorted(answers, key=lambda name: (self.won[name], name)):
            if bids := [bid for bid in answers[robot].bids if bid.lot not in wins]:
                lot = min(bids, key=lambda bid: bid.value).lot
                wins[lot] = Win(lot, robot)
                self.won[robot] += 1
        return list(wins.values())


FAIR = Allocator(FairSeller, CostBidder)
