"""Kaleci's clearings in one round (2010, sections IV.C and IV.D).

`hungarian` uses the papers' big M: it sells as many tasks as it can, and among such assignments
takes the most profitable.
"""

from mrta.market.allocators import Allocator
from mrta.market.allocators.bidder import Bidder
from mrta.market.allocators.seller import Answers, Sale, Seller, Win, bid_matrix
from mrta.solvers.clearing import hbtr, hungarian


class HungarianSeller(Seller):
    rule = "The assignment sells the most tasks, and among those has the highest total bid."

    def clear(self, sale: Sale, answers: Answers) -> list[Win]:
        robots, bids = bid_matrix(sale, answers)
        return [Win(lot, robots[row]) for row, lot in hungarian(bids, most_pairs=True)]


class HbtrSeller(Seller):
    rule = "Each robot's highest bid is served in turn, from the highest down."

    def clear(self, sale: Sale, answers: Answers) -> list[Win]:
        robots, bids = bid_matrix(sale, answers)
        return [Win(lot, robots[row]) for row, lot in hbtr(bids)]


HUNGARIAN = Allocator(HungarianSeller, Bidder)
HBTR = Allocator(HbtrSeller, Bidder)
