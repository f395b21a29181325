"""Whom `market` invites to an auction, and when it searches for better routes."""

import math
from typing import TYPE_CHECKING

from mrta.market.allocators.default.tuning import TUNING
from mrta.market.auction.policy import AuctionPolicy, Call
from mrta.market.producer.ledger import Ledger
from mrta.protocol.messages import DRIVING, Lot
from mrta.protocol.roster import Peer, Roster

if TYPE_CHECKING:
    from mrta.market.allocators.seller import Seller


class MarketPolicy(AuctionPolicy):
    """Keeps the cost of auctions and searches in proportion to the work.

    A search is due after a change, which is a task joining a queue or being completed, or when a
    robot has become available. Each search is followed by a pause that grows with the queues, and
    each change shortens that pause. So short queues are searched after every change, and long
    ones once a share of their tasks have changed.

    benchmarks/special_cases.py measures what each exception to that rule saves.
    """

    def __init__(self, seller: "Seller", ledger: Ledger, roster: Roster) -> None:
        super().__init__(seller, ledger, roster)
        self.most_bidders = TUNING.most_bidders
        self._queued = 0
        # The counts of changes and of availability when a search was last due.
        self._seen_changes = self._seen_availability = 0
        # The mission time of the last search, and the pause that follows it.
        self._searched_at = -math.inf
        self._pause = 0.0

    @property
    def wake(self) -> float:
        changes = self._changes - self._seen_changes
        if not changes and self.roster.availability == self._seen_availability:
            return math.inf
        pause = self._pause - TUNING.pause_a_change * changes
        return self._searched_at + max(pause, TUNING.shortest_pause)

    @property
    def _changes(self) -> int:
        return self._queued + self.ledger.completions

    def room(self, peer: Peer, priority: str) -> int:
        return TUNING.most_held(priority) - self.ledger.count_held(peer)

    def invite(self, lots: list[Lot], robots: list[Peer], ask_all: bool) -> Call:
        equipped = self.equipped((lot.task for lot in lots), robots)
        call = super().invite(lots, equipped or robots, ask_all)
        return call._replace(wins_each=self._wins_each(call))

    def note_awards(self, winners: list[Peer], resale: bool) -> None:
        if not resale:
            self._queued += sum(map(self._has_queue, winners))

    def next_resale(self) -> Call | None:
        mission = self.ledger.now.mission
        if mission < self.wake:
            return None
        self._seen_changes, self._seen_availability = self._changes, self.roster.availability
        group = self._group()
        movable = [record.task for record, lease in self.leases(group) if lease.stage <= DRIVING]
        group = self.equipped(movable, group)
        leases = self.leases(group)
        lots = [
            record.lot(mission, lease.robot) for record, lease in leases if not lease.next_holder
        ]
        if not lots or self._is_in_best_order(group, lots):
            return None
        self._searched_at = mission
        self._pause = TUNING.pause_factor * (len(lots) / len(group)) ** 2
        self._pause += self._pause_a_robot() * len(group)
        return Call(lots, group)

    def _wins_each(self, call: Call) -> int:
        """In a burst, robots may win several lots at once, and the search mends the routes."""
        rooms = [self.room(p, "normal") for p in call.invited if self.would_take(p, "normal")]
        if rooms and len(self.ledger.backlog) > self.seller.most_lots:
            return min(math.ceil(len(call.lots) / len(rooms)), *rooms)
        return 1

    def _has_queue(self, winner: Peer) -> bool:
        """A robot's only task displaces nothing, and its auction has just found the best robot."""
        return self.ledger.count_held(winner) > 1

    def _is_in_best_order(self, group: list[Peer], lots: list[Lot]) -> bool:
        """A lone robot has already put its one or two tasks in their best order."""
        return len(group) < 2 and len(lots) < 3

    def _pause_a_robot(self) -> float:
        """Plans soon go stale where robots delay each other. Elsewhere, searches can be rare."""
        return 0.0 if self.scenario.has_traffic_control else TUNING.pause_a_robot

    def _group(self) -> list[Peer]:
        """All robots if one search can cover them, or else those around a robot with a queue."""
        robots = [peer for peer in self.roster.live(self.ledger.now.steady) if peer.heartbeat.open]
        counts = [self.ledger.count_held(peer) for peer in robots]
        fits = len(robots) <= TUNING.searched_robots and sum(counts) <= TUNING.searched_tasks
        if fits or not any(counts):
            return robots
        (centre,) = self.seller.random.choices(robots, [count**2 for count in counts])
        robots.sort(key=lambda peer: math.dist(peer.heartbeat.plan_end, centre.heartbeat.plan_end))
        group, tasks = list[Peer](), 0
        for peer in robots[: TUNING.searched_robots]:
            if tasks < TUNING.searched_tasks:
                group.append(peer)
                tasks += self.ledger.count_held(peer)
        return group
