"""The promises of docs/reliability.md, checked against what physically happens in a simulation."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from mrta.market.producer.records import Record
from mrta.model import Point, Robot, Task, TaskState
from mrta.model.faults import Fault
from mrta.model.steps import DROP, GRAB, SIZE_TOLERANCE, load_after, peak_load
from mrta.model.tasks import series_of
from mrta.model.zones import Zone
from mrta.protocol.effects import Arrived, Drive, Effect, Work
from mrta.protocol.messages import PAUSED, Envelope, Leases, Orders
from mrta.robot.costs import Costs
from mrta.sim.body import Body
from mrta.sim.device_breaches import find_device_breaches, find_device_leftovers
from mrta.sim.members import Member
from mrta.sim.network import is_faultless
from mrta.sim.result import Result
from mrta.sim.simulator import Simulator
from mrta.sim.zone_breaches import find_breaches
from mrta.site.maps.floorplan import Floorplan
from mrta.site.scenario import Scenario

# Metres from its place at which a step may be done. Beyond the first, others must be in the way.
_AT_THE_PLACE, _BESIDE_OTHERS = 0.5, 2.5
# Seconds after the last fault for pauses between tries, and for a robot to win a task and set off.
_RECOVERY = 120.0
# Seconds after the last task and the last fault until doorways and cabins are looked at.
_SETTLING = 40.0


class BrokenPromiseError(Exception):
    pass


def never_returns(faults: Sequence[Fault]) -> bool:
    """From one robot's faults, in order."""
    return any(
        [fault.kind for fault in faults if fault.kind in pair][-1:] == [pair[0]]
        for pair in (("crash", "restart"), ("cut", "join"))
    )


class CheckedSimulator(Simulator):
    """Raises BrokenPromiseError. Without `epoch_checks` it should: that tests the checker."""

    def __init__(
        self, scenario: Scenario, seed: int, record: bool = False, epoch_checks: bool = True
    ) -> None:
        super().__init__(scenario, seed, record)
        self._network.checks_messages = True
        self._epoch_checks = epoch_checks
        self._deliveries = 0
        self._records: dict[str, Record] = {}
        self._finished: dict[str, list[str]] = defaultdict(list)
        self._reached: dict[str, set[str]] = defaultdict(set)
        # Their robots may go on for a moment before they hear that the load is off.
        self._unloaded = {fault.target for fault in scenario.faults if fault.kind == "unload"}
        self._steps_done: Counter[str] = Counter()
        # When each robot first stood ready for each step, by the task's own clock.
        self._arrivals: dict[tuple[str, str, int], float] = {}
        self._grabs: Counter[str] = Counter()
        # Since when each robot has had nothing to do, and each task has been without a robot.
        self._idle_since: dict[str, float] = {}
        self._unheld_since: dict[str, float] = {}
        # For each robot and closure, the times at which orders with that closure reached it.
        self._told: dict[tuple[str, str], list[float]] = defaultdict(list)
        # The one member that the event under way concerns, if it is such an event.
        self._subject: Member | None = None
        # As of the last check: each robot's task, and the robots that are down or cut off.
        self._works_on: dict[str, str] = {}
        self._away: dict[Member, None] = {}
        self._work_has_changed = False
        for journal in self.journals:
            journal.watchers.append(self._watch_journal)

    def run_checked(self) -> Result:
        result = self.run(self._check_now)
        for view in result.tasks:
            endless = view.task.every and view.task.until is None
            self._require(
                view.state.final or bool(endless),
                1,
                f"{view.id} ended as {view.state}: {view.reason}",
            )
            completions = len(self._finished[view.id])
            logged = any(f" {view.id} " in text and "repeated" in text for text in result.warnings)
            unlogged = completions > view.task.demand and not logged
            self._require(not unlogged, 2, f"{view.id} was done {completions} times, unlogged")
            for name, member in self.members.items():
                if member.body and view.id in member.body.cargo:
                    told = f"the load is on {name}" in view.reason
                    self._require(told, 3, f"{view.id} does not name {name}: {view.reason}")
        return result

    def deliver(self, member: Member, envelope: Envelope) -> None:
        self._subject = member
        if not self._epoch_checks and isinstance(envelope.body, Leases):
            # Whatever arrives last looks newest, as it would to a robot that checked no epochs.
            self._deliveries += 1
            envelope = envelope._replace(body=envelope.body._replace(epoch=self._deliveries))
        if isinstance(envelope.body, Orders) and member.up and not member.cut:
            for closure in envelope.body.closures:
                self._told[member.name, closure.name].append(self.time)
        super().deliver(member, envelope)

    def _wake(self, member: Member, due: float) -> None:
        self._subject = member
        super()._wake(member, due)

    def finish_action(self, member: Member, action: Drive | Work) -> None:
        self._subject = member
        body, step = member.body, member.agent and member.agent.status().step
        ends_well = body and body.action is action and not body.trouble
        if body and step and ends_well and isinstance(action, Work) and action.task:
            body.advance(self.time)
            self._reached[action.task].add(member.name)
            if action.step in (GRAB, DROP):
                self._check_handling(member.name, body, action)
            if not step.returning:
                self._check_step(member.name, body, step.number, action)
        super().finish_action(member, action)

    def carry_out(self, member: Member, effects: list[Effect]) -> None:
        for effect in effects:
            if isinstance(effect, Arrived) and member.body:
                self._reached[effect.task].add(member.name)
                if effect.completes:
                    self._check_step(member.name, member.body, effect.step, effect)
        super().carry_out(member, effects)

    def check_traffic(self, result: Result) -> None:
        """The promises of docs/traffic.md. That every route ends is part of the fifth."""
        rules = self.scenario.traffic
        for contact in result.find_contacts() or result.find_contacts(
            rules.clearance / 2 if rules else 0
        ):
            self.time = contact.time
            where = self.scenario.site.levels.describe(Point(contact.x, contact.y), ".2f")
            self._require(False, 6, f"{' and '.join(contact.robots)} came too close at {where}")
        zones = find_breaches(self.scenario, result, self._told_at)
        for breach in (*zones, *find_device_breaches(self.scenario, result)):
            self._require(False, 6, breach)

    def _told_at(self, robot: str, zone: Zone, since: float) -> float:
        """When the robot had the zone in its orders. Only a fault may keep it from that."""
        if is_faultless(self.scenario):
            return since
        return min((at for at in self._told[robot, zone.name] if at >= since), default=math.inf)

    def check_devices_at_rest(self) -> None:
        """Once the work is over, no robot stays in a doorway or a cabin, and no device is held."""
        # A robot may be about to move on, so only what is seen twice counts.
        if self.devices.devices and (leftovers := self._leftovers_soon()):
            for breach in leftovers & self._leftovers_soon():
                self._require(False, 7, breach)

    def _leftovers_soon(self) -> set[str]:
        self.run_on(_SETTLING, self._check_now)
        bodies = [m.body for m in self.members.values() if m.body and m.up and not m.cut]
        return set(find_device_leftovers(self.scenario, bodies, self.devices.log))

    def _check_step(self, robot: str, body: Body, index: int, action: Arrived | Work) -> None:
        """A step has been done: in its place, in its turn, in its window, by the right robot."""
        record = self._records[action.task]
        task, steps = record.task, self.scenario.steps(record.task)
        step, label = steps[index], f"{robot} did step {index + 1} of {task.id}"
        if not self.scenario.kinds[task.kind].sweeps(step):
            self._check_place(robot, body, step.place, label)
        self._require(task.robot in ("", robot), 8, f"{label}, which is {task.robot}'s")
        self._require(index <= self._steps_done[task.id], 8, f"{label} out of turn")
        for name in task.after:
            done = len(set(self._finished[name])) >= self._records[name].task.demand
            self._require(done or bool(self._records[name].runs), 8, f"{label} before {name}")
        if isinstance(action, Work):
            began = self.time - action.seconds - record.accepted_at
            self._require(began >= (step.earliest or 0.0) - 1e-3, 8, f"{label} too early")
            # A robot learns a task's age as late as a message can be. Work that was begun in time
            # goes on after a pause, and a load that is on board is delivered however late.
            latest = math.inf if step.latest is None else step.latest + self.scenario.network.delay
            in_time = self._arrivals.get((robot, task.id, index), began) <= latest + 1
            self._require(in_time or load_after(steps[:index]) > 0, 8, f"{label} too late")
        self._steps_done[task.id] = max(self._steps_done[task.id], index + 1)
        if index + 1 == len(steps):
            self._finished[task.id].append(robot)

    def _check_place(self, robot: str, body: Body, place: str | Point, label: str) -> None:
        site = self.scenario.site
        points = [site.locate(place), *(site.places[place].spots if isinstance(place, str) else ())]
        if isinstance(site.floor, Floorplan) and (room := site.floor.rooms.get(str(place))):
            points += [body.rover.position] * room.contains(body.rover.position)
        metres = min(math.dist(body.rover.position, point) for point in points)
        allowed = _BESIDE_OTHERS if len(self.members) > 2 else _AT_THE_PLACE
        self._require(metres <= allowed, 8, f"{label} {metres:.1f} m from its place")

    def _check_handling(self, robot: str, body: Body, work: Work) -> None:
        task = self._records[work.task].task
        if work.step == DROP:
            held = body.cargo.get(task.id, 0.0) >= work.size - SIZE_TOLERANCE
            held = held or task.id in self._unloaded
            self._require(held, 3, f"{robot} dropped a load of {task.id} that it did not hold")
            return
        fits = sum(body.cargo.values()) + work.size <= body.robot.payload + SIZE_TOLERANCE
        self._require(fits, 3, f"{robot} grabbed {task.id} beyond its payload")
        self._grabs[task.id] += 1
        loads = task.demand * sum(step.do == GRAB for step in self.scenario.steps(task))
        self._require(
            self._grabs[task.id] <= loads, 3, f"the load of {task.id} was picked up again"
        )

    def check_completion(self, result: Result) -> None:
        """The fifth promise, for missions whose tasks are all within a battery and a route."""
        cancelled = {fault.target for fault in self.scenario.faults if fault.kind == "cancel"}
        bodies = {name: member.body for name, member in self.members.items() if member.body}
        faults = sorted(self.scenario.faults, key=lambda fault: fault.at)
        gone = {name for name in bodies if never_returns([f for f in faults if f.target == name])}
        for view in result.tasks:
            task = view.task
            # Faults may use up a task's time. `_check_expiry` has seen whether they did.
            ran_out_of_time = view.state is TaskState.EXPIRED and bool(self.scenario.faults)
            # A series is judged by its runs.
            dropped = {task.id, series_of(task.id)} & cancelled or task.every
            held_up = any(
                self._records[name].final is not TaskState.COMPLETED for name in task.after
            )
            if view.state is TaskState.COMPLETED or ran_out_of_time or dropped or held_up:
                continue
            if task.id in self._unloaded and "by hand" in view.reason:
                continue
            able = self._able(task)
            enough = len(able - gone | set(view.robots)) >= task.demand
            # A robot that got as far as the load may have taken it, for all that others know.
            carries = any(step.do == GRAB for step in self.scenario.steps(task))
            lost = carries and any(
                f"the load is on {name}" in view.reason for name in self._reached[task.id] & gone
            )
            self._require(lost or not enough, 5, f"{task.id} {view.state}: {view.reason}")

    def _able(self, task: Task) -> set[str]:
        needs, load = self.scenario.needs(task), peak_load(self.scenario.steps(task))
        robots = [member.body.robot for member in self.members.values() if member.body]
        fit = (r for r in robots if needs <= r.device_names and load <= r.payload)
        allowed = (robot for robot in fit if task.robot in ("", robot.name))
        return {robot.name for robot in allowed if self._is_fast_enough(robot, task)}

    def _is_fast_enough(self, robot: Robot, task: Task) -> bool:
        """Whether it could meet the task's times if it stood at the first place at the release."""
        costs = Costs(self.scenario, robot)
        end, late_step = costs.schedule(costs.visits(task), task.release)
        return late_step < 0 and (task.deadline is None or end <= task.deadline)

    def _check_expiry(self, record: Record) -> None:
        """A task must not run out of time while able robots stand idle for long enough to do it."""
        task, scenario = record.task, self.scenario
        faults = (fault.at for fault in scenario.faults if fault.at <= self.time)
        quiet = max(faults, default=0.0) + scenario.settings.lease + scenario.network.delay
        since = max(quiet, record.released_at, self._unheld_since.get(task.id, 0.0))
        idle = []
        for name in self._able(task).intersection(self._idle_since).difference(record.done):
            body = self.members[name].body
            assert body is not None
            costs = Costs(scenario, body.robot)
            estimate = costs.estimate(task)
            seconds = estimate.seconds + costs.travel.farthest(estimate.start) / body.robot.speed
            if self.time - max(since, self._idle_since[name]) > 2 * seconds + _RECOVERY:
                idle.append(name)
        unhindered = len(idle) >= task.demand - len(record.done) and not task.after
        self._require(not unhindered, 5, f"{task.id} expired while {' and '.join(idle)} stood idle")

    def _watch_journal(self, before: Record | None, after: Record) -> None:
        name = after.task.id
        self._records[name], self._work_has_changed = after, True
        if before and (before.leases or before.loads):
            self._unheld_since[name] = self.time
        if after.final is TaskState.EXPIRED and not (after.task.every or after.loads):
            self._check_expiry(after)
        if before and before.final:
            same = (before.final, before.done) == (after.final, after.done)
            self._require(same, 1, f"{name} went from {before.final} to {after.state}")
        if after.final is TaskState.COMPLETED and not after.task.every:
            done = len(set(after.done).intersection(self._finished[name])) == after.task.demand
            self._require(done, 1, f"{name} is completed, but not by {after.task.demand} robots")
        elif after.final and after.final is not TaskState.COMPLETED:
            self._require(bool(after.view().reason), 1, f"{name} is {after.final} without a reason")

    def _check_now(self) -> None:
        """Most events concern one member, and then the others are as they were last checked."""
        subject, self._subject = self._subject, None
        for member in (subject,) if subject else self.members.values():
            traffic = member.station and member.station.traffic
            if traffic and traffic.control.fresh_starts:
                self._require(False, 7, "robots waited for each other")
            if member.body:
                self._check_robot(member, member.body)
        for member in self._away:
            if member.away_since < self.time:
                self._check_taken_back(member)
        if self._work_has_changed:
            self._work_has_changed = False
            self._check_one_robot_a_unit()

    def _check_robot(self, member: Member, body: Body) -> None:
        name, status = member.name, member.agent and member.agent.status()
        if body.battery.charge <= 0:
            self._require(False, 4, f"{name} ran flat")
        if body.rover.path and status and status.mode == PAUSED:
            self._require(False, 6, f"{name} drives while paused")
        if (task := body.action.task if body.action else "") != self._works_on.get(name):
            self._works_on[name], self._work_has_changed = task, True
        if status and (step := status.step) and step.at_place:
            age = self.time - self._records[step.task].accepted_at
            self._arrivals.setdefault((name, step.task, step.number), age)
        if status and status.activity == "idle":
            self._idle_since.setdefault(name, self.time)
        else:
            self._idle_since.pop(name, None)
        if member.away_since < math.inf:
            self._away[member] = None
        else:
            self._away.pop(member, None)

    def _check_one_robot_a_unit(self) -> None:
        at_work: dict[str, list[str]] = defaultdict(list)
        for robot, task in self._works_on.items():
            if task:
                at_work[task].append(robot)
        for name, robots in at_work.items():
            busy_or_done = {*robots, *self._records[name].done}
            within = len(busy_or_done) <= self._records[name].task.demand
            self._require(within, 2, f"{' and '.join(sorted(busy_or_done))} all work on {name}")

    def _check_taken_back(self, robot: Member) -> None:
        # A producer counts the lease from the last message to arrive, on its own drifting clock.
        allowed = 1.03 * self.scenario.settings.lease + self.scenario.network.delay
        for seller in self.members.values():
            since = max(robot.away_since, seller.up_since)
            if seller.journal and seller is not robot and self.time > since + allowed:
                for name, record in seller.journal.records.items():
                    if robot.name in record.leases:
                        self._require(False, 3, f"{robot.name} is away and still holds {name}")

    def _require(self, kept: bool, promise: int, complaint: str) -> None:
        if not kept:
            raise BrokenPromiseError(f"promise {promise} broken at {self.time:.3f} s: {complaint}")
