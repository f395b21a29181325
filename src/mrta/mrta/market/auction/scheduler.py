"""When a producer holds an auction, what it offers to whom, and what follows from the result."""

import math
from collections import defaultdict
from itertools import islice
from random import Random

from mrta.market.allocators import allocator_of
from mrta.market.allocators.seller import Sale
from mrta.market.auction.auctioneer import Auction, Auctioneer
from mrta.market.auction.explanation import Explainer
from mrta.market.auction.policy import Call
from mrta.market.producer.ledger import Ledger
from mrta.market.producer.records import Record
from mrta.model import Robot, TaskState
from mrta.model.closures import Closure
from mrta.protocol.effects import Effect
from mrta.protocol.messages import Lot
from mrta.protocol.roster import Peer, Roster
from mrta.robot.costs import Pricer
from mrta.site.scenario import Scenario


class AuctionScheduler:
    """Holds a producer's auctions, one at a time, and enters their results in the ledger.

    Waiting tasks go before resales. The allocator's policy says whom to invite and when a resale
    is due. A win counts only if the task is still for sale and the robot has not restarted.
    """

    def __init__(
        self,
        scenario: Scenario,
        ledger: Ledger,
        roster: Roster,
        effects: list[Effect],
        random: Random,
    ) -> None:
        self._scenario = scenario
        self._settings = scenario.settings
        self._ledger = ledger
        self._roster = roster
        self._random = random
        self._pricer = Pricer(scenario)
        self._seller = allocator_of(self._settings).seller(scenario, random)
        self.auctioneer = Auctioneer(self._settings, self._seller, roster, effects)
        # The state of the ledger and the roster when the backlog last had nothing due.
        self._checked: tuple[int, int] | None = None
        self._policy = self._seller.policy(self._seller, ledger, roster)
        # Producers that keep the papers' pace start out of step with each other.
        self._announce_at = ledger.now.mission + random.random() * self._settings.announce_interval

    @property
    def wake(self) -> float:
        """The mission time of the next paced announcement or resale."""
        if self.auctioneer.auction:
            return math.inf
        paced = self._settings.announce_interval and len(self._ledger.backlog)
        return min(self._announce_at if paced else math.inf, self._policy.wake)

    def add_robot(self, robot: Robot) -> None:
        self._seller.add_robot(robot)

    def set_closures(self, closures: tuple[Closure, ...]) -> None:
        self._seller.closures = closures

    def look_again(self) -> None:
        self._checked = None

    def proceed(self) -> None:
        steady = self._ledger.now.steady
        while self.auctioneer.auction or self._open_sale() or self._open_resale():
            auction = self.auctioneer.poll(steady)
            if auction is None:
                return
            self._conclude(auction)
            # Awards go out before the next call, so that robots bid with them in mind.
            self._ledger.send_leases()

    def _open_sale(self) -> bool:
        ledger, seller, settings = self._ledger, self._seller, self._settings
        now, state = ledger.now, (ledger.changes, self._roster.availability)
        if settings.announce_interval:
            if now.mission < self._announce_at or not len(ledger.backlog):
                return False
            self._announce_at = now.mission + settings.announce_interval
        elif state == self._checked or not len(ledger.backlog):
            return False
        self._checked = state
        live = self._roster.live(now.steady)

        def takers(priority: str) -> list[Peer]:
            return [peer for peer in live if self._policy.would_take(peer, priority)]

        if settings.announce_interval:
            due = ledger.backlog.in_order()
        else:
            due = ledger.backlog.due(takers, now.steady, now.mission, seller.by_priority)
        if seller.one_at_a_time:
            due = (record for record in due if not record.leases)
        most = seller.most_lots
        if settings.batch[1]:
            most = self._random.randint(*settings.batch)
        if not (live and (records := list(islice(due, most)))):
            return False
        lots: list[Lot] = []
        for record in records:
            if record.price is None:
                record.price = self._pricer.price(record.task)
            copies = min(record.open_units, seller.most_copies, len(live))
            lots += [record.lot(now.mission)] * copies
        if not lots:
            return False
        ask_all = any(record.refused_by_shortlist for record in records)
        self._open(self._policy.invite(seller.pick(lots), live, ask_all))
        return True

    def _open_resale(self) -> bool:
        if call := self._policy.next_resale():
            self._open(call)
        return call is not None

    def _open(self, call: Call) -> None:
        ledger, steady = self._ledger, self._ledger.now.steady
        sale = Sale(tuple(call.lots), wins_each=call.wins_each)
        fleet = self._roster.live(steady) if call.open_to_all else []
        # A bidder that plans does not know the seller's limit, and may bid beyond it.
        limited = self._seller.most_held > 1 and not call.lots[0].holder
        full = {p.name for p in call.invited if limited and self._policy.room(p, "high") <= 0}
        self.auctioneer.open(ledger.next_epoch(), sale, call.invited, fleet, full, steady)

    def _conclude(self, auction: Auction) -> None:
        ledger, lots = self._ledger, auction.sale.lots
        self._checked = None
        explainer = Explainer(auction, self._seller, self._roster)
        winners: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for index, robot in auction.wins or ():
            record = ledger.records.get(lots[index].task.id)
            peer = self._roster.find(robot, ledger.now.steady)
            same_run = peer and peer.boot == auction.boots[robot]
            if record and peer and same_run and self._hand_over(record, lots[index], peer):
                winners[record.task.id].append((index, robot))
        for robot, route in auction.sale.routes.items():
            peer = self._roster.find(robot, ledger.now.steady)
            if peer and peer.boot == auction.boots[robot]:
                ledger.propose(peer, route)
        peers = [self._roster.peers[robot] for won in winners.values() for _, robot in won]
        self._policy.note_awards(peers, resale=bool(lots[0].holder))
        for task_id, index in {lot.task.id: i for i, lot in enumerate(lots)}.items():
            record = ledger.records.get(task_id)
            if record is None:
                continue
            if not lots[index].holder:
                record.announcements += 1
                ledger.backlog.announced(record)
            if won := winners.get(task_id):
                robots = tuple(robot for _, robot in won)
                needs = self._scenario.needs(record.task)
                record.explanation = explainer.explain(won[0][0], needs, robots)
                ledger.mark_changed(record)
            elif not lots[index].holder:
                self._unsold(record, index, explainer, auction)

    def _hand_over(self, record: Record, lot: Lot, peer: Peer) -> bool:
        if peer.name in record.lot(0.0).barred:
            return False
        if not lot.holder:
            # A robot that holds one task at a time declines a second by itself.
            fits = self._seller.most_held == 1 or self._policy.room(peer, record.task.priority) > 0
            if sold := fits and record in self._ledger.backlog:
                self._ledger.award(record, peer)
            return sold
        lease = record.leases.get(lot.holder)
        if lease is None or lease.loaded or lease.stage > self._seller.resale_stage:
            return False
        lease.next_holder = peer.name
        self._ledger.queue_leases(lease.robot, lease.boot)
        return True

    def _unsold(self, record: Record, index: int, explainer: Explainer, auction: Auction) -> None:
        ledger, settings = self._ledger, self._settings
        needs, wanted = self._scenario.needs(record.task), bool(explainer.bids[index])
        for name in auction.rounds[0]:
            refusal = explainer.refusals[index].get(name)
            if refusal and refusal.lasting:
                record.lasting_refusals[name] = refusal.reason
            elif refusal or name in explainer.bids[index]:
                record.lasting_refusals.pop(name, None)
        # A robot that holds several tasks will get one that it bid for in a following auction.
        if (
            not record.leases
            and record in ledger.backlog
            and not (wanted and self._seller.most_held > 1 and auction.wins)
        ):
            explanation = explainer.explain(index, needs, ())
            reason = explainer.waiting_reason(explanation, needs, record.task.robot)
            if (explanation, reason) != (record.explanation, record.reason):
                record.explanation, record.reason = explanation, reason
                ledger.mark_changed(record)
        unheld = not (record.leases or record.done or record.loads)
        if unheld and 0 < settings.drop_after <= record.announcements:
            reason = f"dropped after {record.announcements} announcements: {record.reason}"
            ledger.finish(record, TaskState.FAILED, reason)
        elif settings.announce_interval and record in ledger.backlog:
            ledger.backlog.put(record, needs, last=True)
        elif not (wanted or auction.fleet):
            record.refused_by_shortlist = True
        elif not (wanted and auction.wins):
            ledger.backlog.postpone(record, auction.availability, ledger.now.steady)
