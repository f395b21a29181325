"""When a producer holds an auction, what it offers to whom, and what follows from the result."""

import heapq
import math
from collections import defaultdict
from itertools import islice
from random import Random

from mrta.market.allocators import find_allocator
from mrta.market.auctioneer import Auction, Auctioneer
from mrta.market.costs import Pricer
from mrta.market.effects import Effect
from mrta.market.ledger import Ledger
from mrta.market.messages import QUEUED, Lot
from mrta.market.records import Record
from mrta.market.roster import Peer, Roster
from mrta.market.seller import Held, Sale
from mrta.market.verdict import Verdict
from mrta.model import TaskState
from mrta.world.scenario import Scenario

# Above this many robots, an auction among planners offers few lots to a few robots for each.
_LARGE_FLEET = 32
_SHORTLIST_LOTS = 8
_SHORTLIST_ROBOTS = 16
_SHORTLIST_EACH = 6
# Resales draw on a few robots' plans, and leave the fleet this many mission seconds between them.
# In a large fleet one would always be due, and they gain less, as some robot is usually near.
_RESALE_HOLDERS = 8
_RESALE_PAUSE = 2.0
_LARGE_FLEET_PAUSE = 30.0
_MOST_RESALES_OWED = 4


class Trading:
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
        self._seller = find_allocator(self._settings.allocator).seller(scenario, random)
        self.auctioneer = Auctioneer(self._settings, self._seller, roster, effects)
        self._looked: tuple[int, int] | None = None
        self._earned = (0, 0)
        self._resales = 0
        self._resale_at = -math.inf
        # Producers that keep the papers' pace start out of step with each other.
        self._announce_at = ledger.now.mission + random.random() * self._settings.announce_interval

    @property
    def wake(self) -> float:
        """The mission time of the next paced announcement or resale."""
        if self.auctioneer.auction:
            return math.inf
        paced = self._settings.announce_interval and len(self._ledger.shelf)
        return min(
            self._announce_at if paced else math.inf,
            self._resale_at if self._resales else math.inf,
        )

    def look_again(self) -> None:
        self._looked = None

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
        now, state = ledger.now, (ledger.changes, self._roster.turn)
        if settings.announce_interval:
            if now.mission < self._announce_at or not len(ledger.shelf):
                return False
            self._announce_at = now.mission + settings.announce_interval
        elif state == self._looked or not len(ledger.shelf):
            return False
        self._looked = state
        live = self._roster.live(now.steady)
        takers = [peer for peer in live if peer.presence.open and not self._just_won(peer)]
        if settings.announce_interval:
            due = ledger.shelf.in_order()
        else:
            due = ledger.shelf.due(takers, now.steady, now.mission, seller.by_priority)
        if seller.one_at_a_time:
            due = (record for record in due if not record.leases)
        shortlisting = seller.plans and len(live) > _LARGE_FLEET
        most = min(seller.most_lots, _SHORTLIST_LOTS) if shortlisting else seller.most_lots
        if settings.batch[1]:
            most = self._random.randint(*settings.batch)
        records = list(islice(due, most)) if live else []
        lots: list[Lot] = []
        for record in records:
            if record.price is None:
                record.price = self._pricer.price(record.task)
            copies = min(record.open_units, seller.most_copies, len(live))
            lots += [record.lot(now.mission)] * copies
        if not lots:
            return False
        lots = seller.pick(lots)
        # A task that its shortlist has turned down goes to everyone.
        if shortlisting and not any(record.reason or record.hopeless for record in records):
            live = self._shortlist(lots, takers) or live
        self._open(lots, live)
        return True

    def _just_won(self, peer: Peer) -> bool:
        if self._seller.plans:
            return False
        tenancy = self._ledger.tenancies.get((peer.name, peer.boot))
        return bool(tenancy and tenancy.records)

    def _open_resale(self) -> bool:
        ledger, seller = self._ledger, self._seller
        if not seller.resales:
            return False
        if (earned := (ledger.completions, self._roster.turn)) != self._earned:
            self._earned = earned
            self._owe_resales(seller.resales)
        if not self._resales or ledger.now.mission < self._resale_at:
            return False
        self._resales -= 1
        live = self._roster.live(ledger.now.steady)
        pause = _LARGE_FLEET_PAUSE if len(live) > _LARGE_FLEET else _RESALE_PAUSE
        self._resale_at = ledger.now.mission + pause / seller.resales
        holders = [key for key, tenancy in ledger.tenancies.items() if tenancy.records]
        if len(holders) > _RESALE_HOLDERS:
            holders = self._random.sample(holders, _RESALE_HOLDERS)
        held = [
            Held(record.task, robot)
            for robot, boot in holders
            for record in ledger.tenancies[robot, boot].records.values()
            if QUEUED <= record.leases[robot].stage <= seller.resale_stage
            and not record.leases[robot].heir
        ]
        if not held or len(live) < 2:
            self._resales = 0
            return False
        lots = [
            ledger.records[task.id].lot(ledger.now.mission, holder, bundle)
            for task, holder, bundle in seller.pick_resale(held)
        ]
        needs = {self._scenario.needs(lot.task) for lot in lots}
        live = [peer for peer in live if any(devices <= peer.devices for devices in needs)]
        if len(live) > _LARGE_FLEET:
            live = self._shortlist(lots, live)
        self._open(lots, live)
        return True

    def _owe_resales(self, count: int) -> None:
        self._resales = min(self._resales + count, _MOST_RESALES_OWED * self._seller.resales)

    def _shortlist(self, lots: list[Lot], peers: list[Peer]) -> list[Peer]:
        """For each lot, its holder and the robots whose plans end soonest and nearest."""
        speed = self._scenario.robots[0].speed if self._scenario.robots else 1.0
        holders = {lot.holder for lot in lots}
        chosen = {peer.name: peer for peer in peers if peer.name in holders}
        rest = [peer for peer in peers if peer.name not in chosen]
        each = min(max((_SHORTLIST_ROBOTS - len(chosen)) // len(lots), 1), _SHORTLIST_EACH)
        for lot in lots:
            needs, point = (
                self._scenario.needs(lot.task),
                self._scenario.site.locate(lot.task.place),
            )
            ranked = (
                (peer.presence.backlog + math.dist(peer.presence.horizon, point) / speed, index)
                for index, peer in enumerate(rest)
                if needs <= peer.devices and peer.name not in chosen and peer.name not in lot.barred
            )
            chosen.update((rest[i].name, rest[i]) for _, i in heapq.nsmallest(each, ranked))
        return list(chosen.values())

    def _open(self, lots: list[Lot], invited: list[Peer]) -> None:
        ledger = self._ledger
        boots = {peer.name: peer.boot for peer in invited}
        sale = Sale(tuple(lots), len(ledger.shelf))
        self.auctioneer.open(ledger.next_epoch(), sale, boots, ledger.now.steady)

    def _conclude(self, auction: Auction) -> None:
        ledger, lots = self._ledger, auction.sale.lots
        self._looked = None
        verdict = Verdict(auction, self._seller, self._roster)
        winners: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for index, robot in auction.wins or ():
            record = ledger.records.get(lots[index].task.id)
            peer = self._roster.find(robot, ledger.now.steady)
            same_run = peer and peer.boot == auction.boots[robot]
            if record and peer and same_run and self._hand_over(record, lots[index], peer):
                winners[record.task.id].append((index, robot))
        if winners:
            self._owe_resales(self._seller.resales)
        for task_id, index in {lot.task.id: i for i, lot in enumerate(lots)}.items():
            record = ledger.records.get(task_id)
            if record is None:
                continue
            if not lots[index].holder:
                record.announcements += 1
                ledger.shelf.announced(record)
            if won := winners.get(task_id):
                robots = tuple(robot for _, robot in won)
                needs = self._scenario.needs(record.task)
                record.explanation = verdict.explain(won[0][0], needs, robots)
                ledger.touch(record)
            elif not lots[index].holder:
                self._unsold(record, index, verdict, auction)

    def _hand_over(self, record: Record, lot: Lot, peer: Peer) -> bool:
        if peer.name in record.lot(0.0).barred:
            return False
        if not lot.holder:
            if sold := record.open_units > 0:
                self._ledger.award(record, peer)
            return sold
        lease = record.leases.get(lot.holder)
        if lease is None or lease.stage > self._seller.resale_stage:
            return False
        lease.heir = peer.name
        self._ledger.tell(lease.robot, lease.boot)
        return True

    def _unsold(self, record: Record, index: int, verdict: Verdict, auction: Auction) -> None:
        ledger, settings = self._ledger, self._settings
        needs, wanted = self._scenario.needs(record.task), bool(verdict.bids[index])
        for name in auction.rounds[0]:
            refusal = verdict.refusals[index].get(name)
            if refusal and refusal.lasting:
                record.hopeless[name] = refusal.reason
            elif refusal or name in verdict.bids[index]:
                record.hopeless.pop(name, None)
        # Planners take a task that they wanted in one of the next auctions.
        if not record.leases and not (wanted and self._seller.plans and auction.wins):
            explanation = verdict.explain(index, needs, ())
            reason = verdict.waiting_reason(explanation, needs)
            if explanation != record.explanation:
                record.explanation, record.reason = explanation, reason
                ledger.touch(record)
        unheld = not (record.leases or record.done)
        if unheld and 0 < settings.drop_after <= record.announcements:
            reason = f"dropped after {record.announcements} announcements: {record.reason}"
            ledger.finish(record, TaskState.FAILED, reason)
        elif settings.announce_interval and record.open_units > 0:
            ledger.shelf.put(record, needs, last=True)
        elif not (wanted and auction.wins):
            ledger.shelf.rest(record, auction.turn, ledger.now.steady)
