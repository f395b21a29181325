"""The consumer: a robot that bids, holds leases and carries tasks out."""

import math

from mrta.market.allocators import find_allocator
from mrta.market.answering import Answering
from mrta.market.conduct import Conduct
from mrta.market.contracts import Contract
from mrta.market.effects import Effect, Now, Send, Telemetry
from mrta.market.jobs import Job
from mrta.market.messages import (
    Announcement,
    Award,
    Envelope,
    Haggle,
    Leases,
    Outcome,
    Presence,
    Refusal,
)
from mrta.market.outlook import Outlook
from mrta.market.roster import Roster
from mrta.model import Robot
from mrta.world.scenario import Scenario

# After this many leases without a word from a producer, its unloaded tasks are handed back.
_LEASES_OF_PATIENCE = 10


class Consumer:
    """Each input takes the time and the robot's senses, and returns what to send and to do.

    The runtime notes heartbeats in the roster before it passes them on.
    """

    def __init__(self, scenario: Scenario, robot: Robot, boot: str, roster: Roster) -> None:
        self.name = robot.name
        self.boot = boot
        self.me = Outlook(scenario, robot, roster)
        self._effects: list[Effect] = []
        self._contracts: dict[str, Contract] = {}
        self._bidder = find_allocator(scenario.settings.allocator).bidder(self.me)
        self._answering = Answering(self._bidder, self._effects)
        self.conduct = Conduct(self._bidder, self._contracts, self._effects)
        self._devices = tuple(sorted(robot.device_names))
        self._can_move = False
        self._beat_at = -math.inf
        self._beats = 0
        self._told: tuple[object, ...] = ()

    @property
    def wake(self) -> Now:
        """The next tick is due when either clock reaches its time here."""
        steady = self._beat_at
        if self.me.job and self.me.now.steady < (until := self.permitted_until):
            steady = min(steady, until)
        return Now(steady, self.conduct.look_at if self._can_move else math.inf)

    @property
    def permitted_until(self) -> float:
        """The steady time at which the action under way must stop, unless renewed."""
        me = self.me
        if me.job and not me.charging:
            return self._contracts[me.job.producer].valid_until
        return me.now.steady + me.settings.lease

    def tick(self, now: Now, senses: Telemetry | None) -> list[Effect]:
        self._sense(now, senses)
        return self._act()

    def receive(self, envelope: Envelope, now: Now, senses: Telemetry | None) -> list[Effect]:
        self._sense(now, senses)
        sender, _, body = envelope
        if isinstance(body, Announcement):
            self._answering.hear_call(sender, body, self._unready())
        elif isinstance(body, Haggle):
            self._answering.hear_haggle(sender, body)
        elif isinstance(body, Leases) and body.boot == self.boot:
            self._hear_leases(sender, body)
        elif isinstance(body, Presence) and sender != self.name:
            standing = body.spot == body.position
            if standing or sender < self.name:
                self.conduct.motor.reconsider(body.spot, body.radius)
        return self._act()

    def finished(
        self, number: int, ok: bool, reason: str, now: Now, senses: Telemetry | None
    ) -> list[Effect]:
        """The action with this number has ended."""
        self._sense(now, senses)
        action = self.conduct.motor.action
        if action and action.number == number:
            self.conduct.finished(ok, reason)
        return self._act()

    def leave(self, now: Now, senses: Telemetry | None) -> list[Effect]:
        """Stop and hand everything back, so that nobody has to wait for a lease to lapse."""
        self._sense(now, senses)
        self._hand_back("left the fleet")
        self.conduct.halt("offline")
        self._can_move = False
        return self._tell()

    def _sense(self, now: Now, senses: Telemetry | None) -> None:
        me, motor = self.me, self.conduct.motor
        self.conduct.elapse(now.mission - me.now.mission)
        me.now = now
        self._can_move = senses is not None and senses.can_move
        if senses is not None:
            me.position = senses.position
            devices = motor.action.devices if motor.action else ()
            power = me.robot.device_power(devices) if devices else 0.0
            unknown = me.gauge.charge is None
            me.gauge.update(senses, now.mission, power, motor.docked)
            if unknown:
                self.conduct.look_at = -math.inf

    def _unready(self) -> str:
        if not self._can_move:
            return "has no navigation yet"
        return self.conduct.charging.trouble if self.me.gauge.trusted else "has no battery reading"

    def _hear_leases(self, producer: str, leases: Leases) -> None:
        contract = self._contracts.get(producer)
        if contract is None or contract.ledger != leases.ledger:
            for job in contract.jobs.values() if contract else ():
                self.conduct.drop(job)
            contract = self._contracts[producer] = Contract(leases.ledger)
        if contract.is_stale(leases):
            return
        contract.renew(leases, self.me.now.steady)
        for epoch in contract.jobs.keys() - leases.held:
            self.conduct.drop(contract.jobs.pop(epoch))
        for epoch in leases.recalled:
            recalled = contract.jobs.get(epoch)
            if recalled and recalled is not self._bidder.committed():
                self.conduct.end(recalled, "returned", "sold on")
        for award in leases.awards:
            if award.epoch not in contract.jobs and award.epoch not in contract.outcomes:
                self._take(producer, contract, award)

    def _take(self, producer: str, contract: Contract, award: Award) -> None:
        me = self.me
        chore = me.screen(0, award.lot)
        reason = chore.reason if isinstance(chore, Refusal) else self._unready()
        if not reason:
            job = Job.of(producer, award.epoch, award.lot, me.costs, me.now.mission)
            if not (reason := self._bidder.take(job)):
                contract.jobs[award.epoch] = job
        contract.changed = True
        if reason:
            contract.close(Outcome(award.epoch, award.lot.task.id, "returned", reason))

    def _hand_back(self, reason: str, producer: str | None = None) -> None:
        for job in list(self.me.plan):
            if producer is None or (job.producer == producer and not job.loaded):
                self.conduct.end(job, "returned", reason)

    def _act(self) -> list[Effect]:
        me = self.me
        if me.now.steady >= self._beat_at:
            silent_since = me.now.steady - _LEASES_OF_PATIENCE * me.settings.lease
            for producer, contract in self._contracts.items():
                if contract.jobs and contract.valid_until < silent_since:
                    self._hand_back("lost touch with the producer", producer)
        if self._can_move:
            if trouble := self.conduct.charging.trouble:
                self._hand_back(trouble)
            self.conduct.steer()
        else:
            self._hand_back(self._unready())
            self.conduct.halt("starting")
        return self._tell()

    def _tell(self) -> list[Effect]:
        me, conduct = self.me, self.conduct
        beating = me.now.steady >= self._beat_at
        if beating:
            self._beat_at = me.now.steady + me.settings.heartbeat
        is_open = not (self._unready() or self._bidder.closed())
        task = me.job.task.id if me.job else ""
        charger = conduct.charging.charger
        action = conduct.motor.action
        news = (conduct.activity, task, is_open, conduct.turn, charger, action and action.number)
        if beating or news != self._told:
            self._told = news
            self._effects.append(Send(None, self._presence(is_open, task)))
        for producer, contract in self._contracts.items():
            if contract.changed or (beating and (contract.jobs or contract.outcomes)):
                self._effects.append(Send((producer,), contract.report(me.job, me.now.steady)))
        effects = self._effects.copy()
        self._effects.clear()
        return effects

    def _presence(self, is_open: bool, task: str) -> Presence:
        me, conduct = self.me, self.conduct
        self._beats += 1
        charger = conduct.charging.charger
        return Presence(
            serial=self._beats,
            stamp=me.now.steady,
            activity=conduct.activity,
            task=task,
            open=is_open,
            turn=conduct.turn,
            devices=self._devices,
            radius=me.robot.radius,
            position=me.position,
            spot=conduct.motor.spot,
            horizon=me.plan[-1].chore.end if me.plan else me.position,
            backlog=sum(job.chore.seconds for job in me.plan),
            charge=-1.0 if me.gauge.charge is None else me.charge / me.robot.battery.capacity,
            charger=charger.name if charger else "",
            on_pad=conduct.charging.on_pad,
        )
