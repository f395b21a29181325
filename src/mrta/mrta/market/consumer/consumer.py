"""The consumer: a robot that bids, holds leases and carries tasks out."""

import math

from mrta.market.allocators import find_allocator
from mrta.market.consumer.activity import INTERRUPTIONS, ON_PAD, Activity
from mrta.market.consumer.bidding import Bidding
from mrta.market.consumer.executor import TaskExecutor
from mrta.market.consumer.jobs import Job
from mrta.market.consumer.leases import Contract
from mrta.market.consumer.state import RobotState
from mrta.market.consumer.tuning import EXECUTOR
from mrta.market.protocol.effects import Effect, Now, Send, Telemetry
from mrta.market.protocol.messages import (
    Announcement,
    Award,
    Envelope,
    Leases,
    NegotiationStep,
    Outcome,
    Presence,
    Refusal,
)
from mrta.market.protocol.roster import Roster
from mrta.model import Robot
from mrta.world.scenario import Scenario


class Consumer:
    """Each input takes the time and the robot's telemetry, and returns what to send and to do.

    The runtime notes heartbeats in the roster before it passes them on.
    """

    def __init__(self, scenario: Scenario, robot: Robot, boot: str, roster: Roster) -> None:
        self.name = robot.name
        self.boot = boot
        self.me = RobotState(scenario, robot, roster)
        self._effects: list[Effect] = []
        self._contracts: dict[str, Contract] = {}
        self._bidder = find_allocator(scenario.settings.allocator).bidder(self.me)
        self._bidding = Bidding(self._bidder, self._effects)
        self.executor = TaskExecutor(self._bidder, self._contracts, self._effects)
        self._devices = tuple(sorted(robot.device_names))
        self._beat_at = -math.inf
        self._beats = 0
        self._told: tuple[object, ...] = ()

    @property
    def wake(self) -> Now:
        """The next tick is due when either clock reaches its time here."""
        steady = self._beat_at
        if self.me.job and self.me.now.steady < (until := self.permitted_until):
            steady = min(steady, until)
        return Now(steady, self.executor.look_at if self._can_move else math.inf)

    @property
    def permitted_until(self) -> float:
        """The steady time at which the action under way must stop, unless renewed."""
        me = self.me
        if me.job and not me.charging:
            return self._contracts[me.job.producer].valid_until
        return me.now.steady + me.settings.lease

    @property
    def _can_move(self) -> bool:
        return self.me.activity not in INTERRUPTIONS

    def tick(self, now: Now, telemetry: Telemetry | None) -> list[Effect]:
        self._sense(now, telemetry)
        return self._act()

    def receive(self, envelope: Envelope, now: Now, telemetry: Telemetry | None) -> list[Effect]:
        self._sense(now, telemetry)
        sender, _, body = envelope
        if isinstance(body, Announcement):
            self._bidding.hear_call(sender, body, self._unready())
        elif isinstance(body, NegotiationStep):
            self._bidding.hear_step(sender, body)
        elif isinstance(body, Leases) and body.boot == self.boot:
            self._hear_leases(sender, body)
        elif isinstance(body, Presence) and sender != self.name:
            standing = body.spot == body.position
            if standing or sender < self.name:
                self.executor.actions.reconsider(body.spot, body.radius)
        return self._act()

    def finished(
        self, number: int, ok: bool, reason: str, now: Now, telemetry: Telemetry | None
    ) -> list[Effect]:
        """The action with this number has ended."""
        self._sense(now, telemetry)
        action = self.executor.actions.action
        if action and action.number == number:
            self.executor.finished(ok, reason)
        return self._act()

    def leave(self, now: Now, telemetry: Telemetry | None) -> list[Effect]:
        """Stop and hand everything back, so that nobody has to wait for a lease to lapse."""
        self._sense(now, telemetry)
        self._hand_back("left the fleet")
        self.executor.halt(Activity.OFFLINE)
        return self._tell()

    def _sense(self, now: Now, telemetry: Telemetry | None) -> None:
        me, actions = self.me, self.executor.actions
        self.executor.elapse(now.mission - me.now.mission)
        me.now = now
        if telemetry is not None:
            me.position = telemetry.position
            devices = actions.action.devices if actions.action else ()
            power = me.robot.device_power(devices) if devices else 0.0
            unknown = me.battery.charge is None
            me.battery.update(telemetry, now.mission, power, actions.docked)
            if unknown:
                self.executor.look_at = -math.inf
        if me.activity is not Activity.OFFLINE:
            if telemetry is None or not telemetry.can_move:
                self.executor.halt(Activity.STARTING)
            elif me.activity is Activity.STARTING:
                actions.enter(Activity.IDLE)

    def _unready(self) -> str:
        if not self._can_move:
            return "has no navigation yet"
        return (
            self.executor.charging.trouble if self.me.battery.trusted else "has no battery reading"
        )

    def _hear_leases(self, producer: str, leases: Leases) -> None:
        contract = self._contracts.get(producer)
        if contract is None or contract.ledger != leases.ledger:
            for job in contract.jobs.values() if contract else ():
                self.executor.drop(job)
            contract = self._contracts[producer] = Contract(leases.ledger)
        if contract.is_stale(leases):
            return
        contract.renew(leases, self.me.now.steady)
        for epoch in contract.jobs.keys() - leases.held:
            self.executor.drop(contract.jobs.pop(epoch))
        for epoch in leases.recalled:
            recalled = contract.jobs.get(epoch)
            if recalled and recalled is not self._bidder.committed():
                self.executor.end(recalled, "returned", "sold on")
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
            if producer is None or (job.producer == producer and job.key not in self.me.loads):
                self.executor.end(job, "returned", reason)

    def _act(self) -> list[Effect]:
        me = self.me
        if me.now.steady >= self._beat_at:
            silent_since = me.now.steady - EXECUTOR.leases_of_patience * me.settings.lease
            for producer, contract in self._contracts.items():
                if contract.jobs and contract.valid_until < silent_since:
                    self._hand_back("lost touch with the producer", producer)
        if self._can_move:
            if trouble := self.executor.charging.trouble:
                self._hand_back(trouble)
            self.executor.steer()
        else:
            self._hand_back(self._unready())
        return self._tell()

    def _tell(self) -> list[Effect]:
        me, executor = self.me, self.executor
        beating = me.now.steady >= self._beat_at
        if beating:
            self._beat_at = me.now.steady + me.settings.heartbeat
        is_open = not (self._unready() or self._bidder.closed())
        task = me.job.task.id if me.job else ""
        charger = executor.charging.charger
        action = executor.actions.action
        news = (me.label, task, is_open, executor.turn, charger, action and action.number)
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
        me, executor = self.me, self.executor
        self._beats += 1
        charger = executor.charging.charger
        return Presence(
            serial=self._beats,
            stamp=me.now.steady,
            activity=me.label,
            task=task,
            open=is_open,
            turn=executor.turn,
            devices=self._devices,
            radius=me.robot.radius,
            position=me.position,
            spot=executor.actions.spot,
            horizon=me.plan[-1].chore.end if me.plan else me.position,
            backlog=sum(job.chore.seconds for job in me.plan),
            charge=-1.0 if me.battery.charge is None else me.charge / me.robot.battery.capacity,
            charger=charger.name if charger else "",
            on_pad=me.activity in ON_PAD,
        )
