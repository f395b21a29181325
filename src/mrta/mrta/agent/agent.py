"""A robot's agent, which is the consumer of Kaleci's market: it bids, and carries tasks out."""

import math
from random import Random

from mrta.agent.awards import Awards
from mrta.agent.bidding import Bidding
from mrta.agent.execution import TaskExecutor
from mrta.agent.navigation import ControlledNavigation, Navigation
from mrta.agent.reporting import Reporter
from mrta.agent.status import AgentStatus
from mrta.errors import JournalError
from mrta.market.allocators import allocator_of
from mrta.market.producer.producer import Producer
from mrta.market.producer.records import Journal
from mrta.model import Robot
from mrta.model.robots import STATION
from mrta.protocol.effects import Effect, Now, Telemetry, Warn
from mrta.protocol.messages import (
    Announcement,
    Answer,
    Cargo,
    Envelope,
    Heartbeat,
    Leases,
    NegotiationStep,
    Orders,
    Progress,
)
from mrta.protocol.roster import Roster
from mrta.protocol.storage import Facts
from mrta.protocol.traffic import Grant
from mrta.robot.activity import INTERRUPTIONS, Activity
from mrta.robot.state import RobotState
from mrta.robot.tuning import EXECUTOR
from mrta.site.scenario import Scenario


class Agent:
    """All that one robot decides, with no clock, thread or I/O of its own besides its store.

    A host passes in messages, the ends of commands and the passing of time, each with the robot's
    telemetry. It carries out the effects that come back, calls `tick` at `wake`, and reads nothing
    but `status()`. It records each heartbeat in the roster before it passes that on.

    The agent saves its cargo and its orders before it returns the effects that follow from them.
    It commands work on a task only while it holds a lease on it.
    """

    def __init__(
        self,
        scenario: Scenario,
        robot: Robot,
        boot: str,
        roster: Roster,
        store: Facts,
        real: bool = False,
    ) -> None:
        """`boot` names this run of the robot's process. A `real` robot may stray and roll on."""
        self._boot = boot
        self._store = store
        cargo = store.load("cargo", tuple[Cargo, ...]) or ()
        self._me = me = RobotState(scenario, robot, roster, cargo)
        self._effects: list[Effect] = []
        bidder = allocator_of(scenario.settings).bidder(me)
        self._bidding = Bidding(bidder, self._effects)
        self._executor = executor = TaskExecutor(bidder, self._effects)
        self._awards = Awards(bidder, executor)
        self._reporter = Reporter(bidder, executor, self._effects)
        self._navigation = Navigation(me, executor)
        if robot in scenario.controlled:
            self._navigation = ControlledNavigation(me, executor, boot, real)
        self._status = AgentStatus(me, executor, self._navigation)
        # The robot's own producer, once it sells tasks.
        self.tasks: Producer | None = None
        self._save_at = -math.inf
        self._sensed: tuple[object, ...] = ()
        if orders := store.load("orders", Orders):
            executor.orders.adopt(orders)
            executor.orders.paused_on = store.load("paused_on", str) or ""

    def sell(self, journal: Journal, random: Random, now: Now, tasks_of: str) -> Producer:
        """Let the robot sell tasks too, beginning with those of `tasks_of` in the scenario."""
        me = self._me
        self.tasks = Producer(me.scenario, journal, me.roster, random, now, tasks_of=tasks_of)
        self._tell_producer_of_closures()
        return self.tasks

    def status(self) -> AgentStatus:
        return self._status

    @property
    def wake(self) -> Now:
        """The next tick is due when either clock reaches its time here."""
        me, steady = self._me, self._reporter.due_at
        if me.job and me.now.steady < (until := self._status.permitted_until) < steady:
            steady = until
        mission = math.inf if me.activity in INTERRUPTIONS else me.poll_at
        if self.tasks:
            selling = self.tasks.wake
            steady, mission = min(steady, selling.steady), min(mission, selling.mission)
        return self._navigation.earlier_wake(Now(steady, mission))

    def tick(self, now: Now, telemetry: Telemetry) -> list[Effect]:
        effects = self.tick_robot(now, telemetry)
        return effects + self.tasks.tick(now) if self.tasks else effects

    def tick_robot(self, now: Now, telemetry: Telemetry) -> list[Effect]:
        """A tick that sells nothing, so that a host can have all robots heard before an auction."""
        me, before = self._me, (self._me.activity, self._me.fault)
        self._sense(now, telemetry)
        # Most ticks of a moving robot only check that it keeps to its granted path.
        if not self._navigation.moving or before != (me.activity, me.fault) or self._is_due(now):
            self._decide()
        return self._respond(now, telemetry)

    def receive(self, envelope: Envelope, now: Now, telemetry: Telemetry) -> list[Effect]:
        if isinstance(envelope.body, Answer | Progress):
            return self.tasks.receive(envelope, now) if self.tasks else []
        effects: list[Effect] = []
        if self.tasks and isinstance(envelope.body, Heartbeat):
            effects = self.tasks.receive(envelope, now)
        activity = self._me.activity
        self._sense(now, telemetry)
        if self._on_message(envelope) or self._me.activity is not activity:
            self._decide()
        return effects + self._respond(now, telemetry)

    def finished(
        self, number: int, ok: bool, reason: str, now: Now, telemetry: Telemetry
    ) -> list[Effect]:
        """The command with this number has ended."""
        self._sense(now, telemetry)
        if self._navigation.on_command_ended(number, ok, reason):
            self._executor.finished(ok, reason)
            self._decide()
        return self._respond(now, telemetry)

    def leave(self, now: Now, telemetry: Telemetry) -> list[Effect]:
        """Stop and hand everything back, so that nobody has to wait for a lease to lapse."""
        self._sense(now, telemetry)
        self._executor.halt(Activity.OFFLINE)
        self._reporter.send()
        return self._respond(now, telemetry)

    @staticmethod
    def prepare(scenario: Scenario) -> None:
        """Compile the allocator's loops, which each member would otherwise do at the same time."""
        allocator = allocator_of(scenario.settings)
        allocator.seller(scenario, Random(0))
        for robot in scenario.robots[:1]:
            allocator.bidder(RobotState(scenario, robot, Roster(scenario.settings.lease)))

    def _is_due(self, now: Now) -> bool:
        """Whether a poll, a heartbeat, the end of a lease or the watchdog calls for a decision."""
        watchdog, steady = self._executor.watchdog, self._reporter.due_at
        if now.mission >= self._me.poll_at or watchdog.stalled or watchdog.expired:
            return True
        return now.steady >= min(steady, self._status.permitted_until)

    def _on_message(self, envelope: Envelope) -> bool:
        """Returns whether the message may change what the robot should do."""
        me, executor, (sender, _, body) = self._me, self._executor, envelope
        if isinstance(body, Announcement):
            executor.parking.on_lots(body.lots)
            self._bidding.on_announcement(sender, body, executor.unready())
            # A refusal may have named something that the robot can cure.
            return bool(me.short_of_energy or me.needs_room)
        if isinstance(body, NegotiationStep):
            self._bidding.on_step(sender, body)
            return False
        if isinstance(body, Grant):
            if sender == STATION:
                self._navigation.on_grant(body)
            return False
        if isinstance(body, Leases) and body.boot == self._boot:
            return self._awards.on_leases(sender, body)
        if isinstance(body, Orders) and sender == STATION:
            executor.orders.on_orders(body)
            self._tell_producer_of_closures()
        elif isinstance(body, Heartbeat) and sender != me.robot.name:
            # Of two robots that head for one spot, the one whose name sorts first keeps it.
            goes_first = body.spot == body.position or sender < me.robot.name
            if goes_first:
                executor.actions.reconsider(body.spot, body.radius)
        return True

    def _tell_producer_of_closures(self) -> None:
        if self.tasks:
            self.tasks.set_closures(self._executor.orders.current.closures)

    def _sense(self, now: Now, telemetry: Telemetry) -> None:
        me, executor, actions = self._me, self._executor, self._executor.actions
        telemetry = self._navigation.sense(now, telemetry)
        held = bool(self._navigation.waits_for)
        # In a simulation many messages come in one instant, and the first has done all this.
        if (sensed := (now, telemetry, actions.action, held)) == self._sensed:
            return
        self._sensed = sensed
        if me.job and me.activity is Activity.WORKING and not me.job.visit.sweep:
            me.job.worked += now.mission - me.now.mission
        me.now, me.position, me.docked = now, telemetry.position, telemetry.docked
        executor.obstacles.cells = telemetry.obstacles
        if telemetry.fault != me.fault:
            me.fault = telemetry.fault
            self._effects.append(Warn(me.fault or "is ready again"))
        if me.battery.charge is None:
            me.poll_now()
        devices = actions.action.devices if actions.action else ()
        power = me.robot.device_power(devices) if devices else 0.0
        me.battery.update(telemetry, now.mission, power, me.cargo.mass, actions.charges)
        if me.activity is not Activity.OFFLINE:
            if not telemetry.can_move:
                executor.halt(Activity.STARTING)
            elif me.activity is Activity.STARTING:
                actions.enter(Activity.IDLE)
        executor.watchdog.watch(actions.action, telemetry.remaining, held)

    def _decide(self) -> None:
        me = self._me
        if me.now.steady >= self._reporter.due_at:
            if me.settings.heartbeat >= EXECUTOR.poll_range[1]:
                # Heartbeats that are as rare as polls share their wake-ups.
                me.poll_now()
            self._executor.plan.hand_back_abandoned()
            self._navigation.on_heartbeat_due()
        if me.now.steady >= self._reporter.due_at or self._executor.orders.changed:
            closures = self._executor.orders.current.closures
            self._executor.obstacles.update(self._navigation.path, closures)
        if me.activity not in INTERRUPTIONS:
            self._executor.steer()
        self._reporter.send()

    def _respond(self, now: Now, telemetry: Telemetry) -> list[Effect]:
        """Turn the executor's action into commands, save, and hand over all effects."""
        # Traffic control may end a drive without any command, as when the robot is there already.
        while ended := self._navigation.steer():
            self._sense(now, telemetry)
            self._executor.finished(ended.ok, ended.reason)
            self._decide()
        self._save()
        effects = self._effects + self._navigation.take_effects()
        self._effects.clear()
        me = self._me
        if me.held_by != self._navigation.waits_for:
            me.held_by = self._navigation.waits_for
            if me.blockers.named(me.held_by):
                me.poll_within(0.0)
        return effects

    def _save(self) -> None:
        """Save what has changed. After a failure, try again with each heartbeat.

        Meanwhile the robot finishes what it holds, and takes no more. If it restarts with a stale
        list of cargo, its producers' journals correct that.
        """
        me, orders = self._me, self._executor.orders
        retry = me.store_fault and me.now.steady >= self._save_at
        if not (me.cargo.changed or orders.changed or retry):
            return
        me.cargo.changed = orders.changed = False
        self._save_at, cargo = me.now.steady + me.settings.heartbeat, me.cargo.entries.values()
        try:
            self._store.save_facts(
                cargo=tuple(cargo), orders=orders.current, paused_on=orders.paused_on
            )
        except JournalError as error:
            if not me.store_fault:
                self._effects.append(Warn(f"{error}; the robot takes no more work meanwhile"))
            me.store_fault = f"cannot save its state: {error}"
        else:
            me.store_fault = ""
