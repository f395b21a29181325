"""An allocator's side in the auctioneer. It sees lots and answers, and never a robot's state."""

from collections.abc import Generator
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrta.market.auction.policy import AuctionPolicy
from mrta.model import Robot
from mrta.model.closures import Closure
from mrta.model.formatting import SYMBOLS
from mrta.protocol.messages import OFFERED, Answer, Lot
from mrta.site.scenario import Scenario


class Round(NamedTuple):
    """A call for answers: from the invited robots, or from the `table` after they negotiate."""

    cuts: tuple[float, ...] = ()
    table: tuple[str, ...] = ()
    choices: tuple[int, ...] = ()
    # Ask for the robots' profiles, and not for bids.
    survey: bool = False


class Win(NamedTuple):
    lot: int
    robot: str


@dataclass
class Sale:
    lots: tuple[Lot, ...]
    # Robots that died, or never finished, during a negotiation.
    lost: set[str] = field(default_factory=set)
    # The most lots that one robot may win.
    wins_each: int = 1
    # The routes that the seller proposes after a search: by robot, a task's id for each stop.
    routes: dict[str, tuple[str, ...]] = field(default_factory=dict)


Answers = dict[str, Answer]
Selling = Generator[Round, Answers, list[Win]]


class Seller:
    """Chooses the winners of a producer's auctions. One seller lives as long as its producer.

    The class attributes say what the method offers, and `policy` says to whom and when.
    """

    # How winners are chosen, in a sentence for `mrta explain`.
    rule = ""
    highest_wins = True
    # The most tasks in one auction.
    most_lots = 64
    # The most tasks that a robot holds. With more than one, it stays in the market after a win.
    most_held = 1
    # Whether waiting tasks are announced by priority, or else by arrival.
    by_priority = True
    # The most units of a task with a `demand` that one auction offers.
    most_copies = 64
    # Whether such a task is off the market while a robot holds one of its units.
    one_at_a_time = False
    # The last stage of a lease at which a resale may take the task from its holder.
    resale_stage = OFFERED
    policy = AuctionPolicy

    def __init__(self, scenario: Scenario, random: Random) -> None:
        self.scenario = scenario
        self.random = random
        # The closures and the zones with hours that are in force. The producer keeps this current.
        self.closures: tuple[Closure, ...] = ()
        # The units of prices and costs, and of bids.
        self.unit = self.bid_unit = SYMBOLS[scenario.settings.bid]

    def add_robot(self, robot: Robot) -> None:
        """A robot from outside the scenario has joined."""

    def sell(self, sale: Sale) -> Selling:
        """Yield a Round for each call to the robots, and return the winners."""
        answers = yield Round()
        return self.clear(sale, answers)

    def clear(self, sale: Sale, answers: Answers) -> list[Win]:
        raise NotImplementedError

    def pick(self, waiting: list[Lot]) -> list[Lot]:
        """Choose what to announce among the waiting tasks."""
        return waiting


def bid_matrix(
    sale: Sale, answers: Answers, no_bid: float = -np.inf
) -> tuple[list[str], NDArray[np.float64]]:
    """The bidders, and a row of bids for each."""
    robots = sorted(name for name, answer in answers.items() if answer.bids)
    matrix = np.full((len(robots), len(sale.lots)), no_bid)
    for row, name in zip(matrix, robots, strict=True):
        for bid in answers[name].bids:
            row[bid.lot] = bid.value
    return robots, matrix
