"""A producer's unfinished tasks and the leases on them: every change of a task's state."""

import math
from dataclasses import dataclass, field

from mrta.market.producer.backlog import Backlog
from mrta.market.producer.records import Journal, Lease, Record
from mrta.market.protocol.effects import Effect, Now, Send, Warn
from mrta.market.protocol.messages import (
    LOADING,
    OFFERED,
    QUEUED,
    WORKING,
    Award,
    Leases,
    Outcome,
    Progress,
)
from mrta.market.protocol.roster import Peer, Roster
from mrta.model import TaskState
from mrta.world.scenario import Scenario


@dataclass
class Holder:
    """What one run of one robot holds. `heard_at` is never before `stamp` arrived."""

    heard_at: float
    stamp: float = -math.inf
    records: dict[int, Record] = field(default_factory=dict)
    settled: tuple[int, ...] = ()
    running: int = 0
    unconfirmed: bool = False

    def hear(self, stamp: float, steady: float) -> None:
        if stamp > self.stamp:
            self.stamp, self.heard_at = stamp, max(self.heard_at, steady)


class Ledger:
    def __init__(
        self, scenario: Scenario, journal: Journal, roster: Roster, effects: list[Effect], now: Now
    ) -> None:
        opening = journal.open()
        self._look_up = journal.find
        self._scenario = scenario
        self._settings = settings = scenario.settings
        self._roster = roster
        self._effects = effects
        self._name = opening.ledger
        self._epoch = opening.generation << 40
        self.now = now
        self.records = {record.task.id: record for record in opening.unfinished}
        self.backlog = Backlog(settings.prices, settings.lease)
        # Changed since the journal last took them.
        self.unsaved: dict[str, Record] = {}
        self.holders: dict[tuple[str, str], Holder] = {}
        self.next_lapse = math.inf
        # Counts what may make another auction worthwhile, and the units completed.
        self.changes = self.completions = 0
        self._to_tell: dict[tuple[str, str], None] = {}
        for record in opening.unfinished:
            for lease in record.leases.values():
                self._holder(lease.robot, lease.boot, now.steady).records[lease.epoch] = record

    def next_epoch(self) -> int:
        self._epoch += 1
        return self._epoch

    def touch(self, record: Record) -> None:
        self.unsaved[record.task.id] = record

    def requeue(self, record: Record) -> None:
        self.changes += 1
        if record.open_units > 0:
            self.backlog.put(record, self._scenario.needs(record.task))
        else:
            self.backlog.remove(record)

    def award(self, record: Record, peer: Peer) -> None:
        lease = record.leases[peer.name] = Lease(peer.name, peer.boot, self.next_epoch())
        holder = self._holder(peer.name, peer.boot, peer.heard_at)
        holder.hear(peer.presence.stamp, peer.heard_at)
        holder.records[lease.epoch], holder.unconfirmed = record, True
        record.reason = ""
        self.tell(peer.name, peer.boot)
        self.touch(record)
        self.requeue(record)

    def finish(self, record: Record, state: TaskState, reason: str = "") -> None:
        for lease in list(record.leases.values()):
            self._release(record, lease)
        record.final, record.reason, record.finished_at = state, reason, self.now.mission
        self.backlog.remove(record)
        del self.records[record.task.id]
        self.touch(record)

    def load_whereabouts(self, record: Record) -> str:
        """Where a carry's load is, as a clause; empty while it still lies at the pick-up."""
        for lease in record.leases.values():
            if lease.stage >= LOADING:
                peer = self._roster.peers.get(lease.robot)
                at = peer.presence.position if peer else None
                where = f", last seen at ({at.x:.1f}, {at.y:.1f})" if at else ""
                return f"; the load is on {lease.robot}{where}"
        return ""

    def hear_presence(self, peer: Peer) -> None:
        """Repeat an award that may have been lost."""
        holder = self.holders.get((peer.name, peer.boot))
        if not holder or not holder.unconfirmed:
            return
        if peer.presence.stamp - holder.stamp >= self._settings.heartbeat / 2:
            # Only the robot's reports renew a lease, so one that cannot hear us still lapses.
            if holder.stamp == -math.inf:
                holder.hear(peer.presence.stamp, peer.heard_at)
            self.tell(peer.name, peer.boot)

    def hear_progress(self, robot: str, boot: str, progress: Progress) -> None:
        holder = self._holder(robot, boot, self.now.steady)
        latest = progress.stamp >= holder.stamp
        holder.hear(progress.stamp, self.now.steady)
        self.tell(robot, boot)
        if progress.ledger != self._name:
            return
        holder.settled = tuple(outcome.epoch for outcome in progress.outcomes)
        for outcome in progress.outcomes:
            self._hear_outcome(robot, holder, outcome)
        if holder.unconfirmed:
            for epoch in progress.held:
                if (record := holder.records.get(epoch)) and record.leases[robot].stage == OFFERED:
                    record.leases[robot].stage = QUEUED
                    self.changes += 1
        if latest and holder.running != progress.running:
            self._set_stage(robot, holder.records.get(holder.running), QUEUED)
            holder.running = progress.running
        if latest:
            self._set_stage(robot, holder.records.get(progress.running), progress.stage)

    def lapse(self) -> None:
        """Take back all that silent robots hold."""
        lease_time, steady = self._settings.lease, self.now.steady
        self.next_lapse = math.inf
        for (robot, boot), holder in list(self.holders.items()):
            if steady < holder.heard_at + lease_time:
                self.next_lapse = min(self.next_lapse, holder.heard_at + lease_time)
                continue
            for epoch, record in list(holder.records.items()):
                if load := self.load_whereabouts(record):
                    record.lapsed[robot] = epoch
                    self.finish(record, TaskState.FAILED, f"lost contact with {robot}{load}")
                    continue
                text = f"lost contact with {robot}, so {record.task.id} is resold"
                self._effects.append(Warn(f"{text}; unreported work on it may be repeated"))
                record.lapsed[robot], record.reason = epoch, f"lost contact with {robot}"
                self._release(record, record.leases[robot])
                self.requeue(record)
            del self.holders[robot, boot]

    def tell(self, robot: str, boot: str) -> None:
        self._to_tell[robot, boot] = None

    def send_leases(self) -> None:
        for robot, boot in self._to_tell:
            holder = self.holders.get((robot, boot))
            if holder and holder.stamp > -math.inf:
                self._effects.append(Send((robot,), self._leases(robot, boot, holder)))
        self._to_tell.clear()

    def _leases(self, robot: str, boot: str, holder: Holder) -> Leases:
        awards, recalled, may_load = [], [], []
        for epoch, record in holder.records.items():
            lease = record.leases[robot]
            if lease.stage == OFFERED:
                awards.append(Award(epoch, record.lot(self.now.mission, robot)._replace(holder="")))
            elif lease.stage == LOADING:
                may_load.append(epoch)
            if lease.heir:
                recalled.append(epoch)
        holder.unconfirmed = bool(awards)
        head = self._name, self.next_epoch(), boot, holder.stamp, self._settings.lease
        lists = tuple(holder.records), tuple(awards), tuple(recalled), tuple(may_load)
        return Leases(*head, *lists, holder.settled)

    def _holder(self, robot: str, boot: str, heard_at: float) -> Holder:
        if (robot, boot) not in self.holders:
            self.holders[robot, boot] = Holder(heard_at, unconfirmed=True)
            self.next_lapse = min(self.next_lapse, heard_at + self._settings.lease)
        return self.holders[robot, boot]

    def _release(self, record: Record, lease: Lease) -> None:
        del record.leases[lease.robot]
        del self.holders[lease.robot, lease.boot].records[lease.epoch]
        self.changes += 1
        self.tell(lease.robot, lease.boot)
        self.touch(record)

    def _set_stage(self, robot: str, record: Record | None, stage: int) -> None:
        if record is None or (lease := record.leases[robot]).stage in (stage, LOADING):
            return
        lease.stage = stage
        if stage >= WORKING:
            lease.heir = ""
            if record.started_at is None:
                record.started_at = self.now.mission
        self.touch(record)

    def _hear_outcome(self, robot: str, holder: Holder, outcome: Outcome) -> None:
        record = holder.records.get(outcome.epoch)
        if record is None:
            if outcome.result == "done":
                self._hear_late_completion(robot, outcome)
            return
        lease = record.leases[robot]
        self._release(record, lease)
        if outcome.result == "done":
            self._complete_unit(record, robot)
            return
        record.reason = f"{robot}: {outcome.reason}"
        if outcome.result == "failed":
            record.failures[robot] = outcome.reason
        if outcome.loaded or len(record.failures) >= self._settings.attempts:
            others = [f"{name}: {why}" for name, why in record.failures.items() if name != robot]
            self.finish(record, TaskState.FAILED, "; ".join([*others, record.reason]))
            return
        heir = self._roster.find(lease.heir, self.now.steady)
        if heir and heir.name not in record.lot(0.0).barred:
            self.award(record, heir)
        else:
            self.requeue(record)

    def _hear_late_completion(self, robot: str, outcome: Outcome) -> None:
        """A robot finished within its lease, but could not say so before the lease lapsed."""
        record = self.records.get(outcome.task) or self.unsaved.get(outcome.task)
        record = record or self._look_up(outcome.task)
        if not record or record.lapsed.get(robot) != outcome.epoch:
            return
        del record.lapsed[robot]
        self.touch(record)
        if not record.final and robot in record.leases:
            self._release(record, record.leases[robot])
        if record.open_units > 0 and robot not in record.done:
            self._complete_unit(record, robot)
        else:
            fate = f"it is {record.state}" if record.final else "it has been resold"
            text = f"{robot} had finished {outcome.task} but reported after its lease lapsed"
            self._effects.append(Warn(f"{text}; {fate}, so work may have been repeated"))
            self.requeue(record)

    def _complete_unit(self, record: Record, robot: str) -> None:
        self.completions += 1
        record.done += (robot,)
        if record.started_at is None:
            record.started_at = self.now.mission
        self.touch(record)
        if len(record.done) == record.task.demand:
            self.finish(record, TaskState.COMPLETED)
        else:
            self.requeue(record)
