"""What a robot does next, and what follows when an action ends."""

import math

from mrta.market.allocators.bidder import Bidder
from mrta.market.consumer.actions import Actions
from mrta.market.consumer.activity import INTERRUPTIONS, Activity
from mrta.market.consumer.charging import Charging
from mrta.market.consumer.energy import EnergyGuard
from mrta.market.consumer.jobs import Job
from mrta.market.consumer.orders import StandingOrders
from mrta.market.consumer.parking import Parking
from mrta.market.consumer.plan import Plan
from mrta.market.consumer.recovery import Recovery
from mrta.market.consumer.tuning import EXECUTOR, RECOVERY
from mrta.market.consumer.watchdog import Watchdog
from mrta.market.protocol.effects import Effect
from mrta.market.setbacks import note_failure, pause_after
from mrta.model.steps import GRAB

_NO_PROGRESS = "the robot made no progress"


class TaskExecutor:
    def __init__(self, bidder: Bidder, effects: list[Effect]) -> None:
        self._me = me = bidder.me
        self._bidder = bidder
        self.actions = Actions(me, effects)
        self.plan = Plan(me, self.actions)
        self.charging = Charging(me, self.actions, effects)
        self.watchdog = Watchdog(me)
        self._energy = EnergyGuard(bidder, self.plan, self.charging, effects)
        self._recovery = Recovery(me, self.actions)
        self._parking = Parking(me, self.actions)
        self.orders = StandingOrders(
            me, self.actions, self.plan, self.charging, self._energy, self._recovery, self._parking
        )
        # The charger that it wants or stands at: others' wishes for it change what it should do.
        self.watched = ""

    @property
    def stuck(self) -> str:
        """Why the robot cannot move, once that is more than a single failure."""
        if self._recovery.stuck:
            return f"cannot move: {self._recovery.reason}"
        return "is making no progress" if self.watchdog.stalled else ""

    def unready(self) -> str:
        """Why the robot could not start another task, whatever its allocator says."""
        me = self._me
        if me.activity in INTERRUPTIONS:
            return "has no navigation yet"
        if ordered := self.orders.unready():
            return ordered
        if not me.battery.trusted:
            return "has no battery reading"
        if trouble := self.charging.trouble or self.stuck:
            return trouble
        if self._recovery.failures or me.activity is Activity.RETRYING:
            return "is trying a failed step again"
        producer = self.plan.awaited_producer()
        return f"is paused until it hears from {producer}" if producer else ""

    def steer(self) -> None:
        me = self._me
        if self.orders.paused:
            self.orders.hold()
            return
        self.orders.review()
        if self.watchdog.expired:
            self.actions.stop()
            self.finished(True, False, _NO_PROGRESS, me.settings.attempts)
        self._recovery.watch()
        self._hand_back_what_must_wait()
        if me.job and me.plan[0] is not me.job and not self._bidder.committed():
            self.plan.start(None)
        if looking := me.now.mission >= me.look_at:
            me.look_at = me.now.mission + EXECUTOR.look_range[1]
        if me.charging:
            self._energy.leave_charger_if_done()
        if me.charging:
            self.charging.steer()
        if not me.charging:
            self._work_or_rest(looking or me.now.mission >= me.look_at)
            if me.charging:
                self.charging.steer()
        if self.charging.trip:
            self.watched = self.charging.trip.charger.name

    def halt(self, activity: Activity) -> None:
        """Even a job with its load on board goes back, to be resumed when the robot can."""
        self.charging.end()
        self.actions.enter(activity)
        for job in list(self._me.plan):
            left = activity is Activity.OFFLINE
            self.plan.end(job, "returned", "left the fleet" if left else "has no navigation")

    def finished(self, drove: bool, ok: bool, reason: str, tries: int = 1) -> None:
        """The action under way has ended; a failure may count as several `tries`."""
        me = self._me
        if ok and self.actions.turn_corner():
            return
        self.actions.clear()
        self.watchdog.watch(None, None)
        me.look_now()
        if drove:
            self._recovery.note_drive(ok, reason, tries)
        if me.charging:
            self.charging.finished(ok, reason)
        elif me.job and ok:
            self._advance(me.job)
        elif me.job:
            self._retry(me.job, reason, tries)
        else:
            self.actions.enter(Activity.IDLE)

    def _hand_back_what_must_wait(self) -> None:
        me, plan = self._me, self.plan
        if not me.plan:
            return
        if trouble := self.charging.trouble:
            plan.hand_back(trouble)
            if me.now.mission >= self.charging.troubled_since + me.settings.retry_for:
                for job in list(me.plan):
                    plan.end(job, "failed", trouble)
        elif stuck := self.stuck:
            plan.hand_back(stuck, lambda job: job is not me.job)
        elif producer := plan.awaited_producer():
            plan.hand_back(
                self.unready(), lambda job: job.producer != producer and plan.may_run(job)
            )

    def _work_or_rest(self, looking: bool) -> None:
        me = self._me
        if self.orders.take_over():
            self.watched = self.orders.watched
            return
        if me.job and looking:
            self._energy.watch(me.job, self.actions.action is not None)
        if not me.job and not me.charging:
            self._choose_next(looking)
            if me.job:
                me.look_at = me.now.mission + EXECUTOR.look_range[1]
                self._energy.watch(me.job, False)
        if me.charging:
            return
        if me.job:
            self.watched = ""
            self._pursue(me.job)
        elif self._recovery.failures:
            if me.activity is Activity.PAUSED:
                self.actions.enter(Activity.IDLE)
            self._recovery.probe()
        elif self.plan.awaited_producer():
            if me.activity is not Activity.PAUSED:
                self.actions.enter(Activity.IDLE)
                self.actions.enter(Activity.PAUSED)
        elif me.activity is not Activity.PARKING and not self.actions.action:
            self.actions.enter(Activity.IDLE)
            if looking or self.watched:
                self.watched = self._parking.stand_clear()

    def _choose_next(self, looking: bool) -> None:
        me = self._me
        if in_the_way := me.needs_room:
            me.needs_room = None
            if in_the_way in me.cargo.stranded:
                self.plan.add_errand(in_the_way, returning=True)
        if not (looking or me.plan or me.short_of_energy) or me.battery.charge is None:
            return
        loaded = [job for job in me.plan if me.cargo.size(job.key) and self.plan.may_run(job)]
        if loaded:
            self.plan.start(loaded[0])
        elif not self._energy.charge_if_low():
            me.short_of_energy = False
            if self.plan.awaited_producer():
                return
            if me.plan:
                self._bidder.review()
                self._start_first()
            elif self._bidder.tops_up() and not self._recovery.failures:
                self.charging.begin(by_choice=True)

    def _start_first(self) -> None:
        """Check the next job again, against the measured charge, the room and the time left."""
        me, plan = self._me, self.plan
        for job in list(filter(plan.may_run, me.plan)):
            approach = me.costs.roads.distance(me.position, job.chore.start)
            if not me.battery.trusted:
                plan.give_up(job, "has no battery reading")
            elif approach == math.inf:
                plan.give_up(job, "has no route there")
            elif me.now.mission + approach / me.costs.speed + job.chore.seconds > job.deadline:
                plan.give_up(job, "can no longer meet the deadline")
            elif no_room := me.refuse_load(job.chore):
                plan.end(job, "returned", no_room)
            elif self._energy.start(job, approach):
                return

    def _pursue(self, job: Job) -> None:
        me, actions, step = self._me, self.actions, job.visit.step
        devices = job.chore.devices if job.begun else ()
        if not self.plan.may_run(job):
            actions.enter(Activity.PAUSED)
        elif (pause := job.resumes_at - me.now.mission) > 0:
            actions.enter(Activity.RETRYING)
            me.look_within(pause)
        elif not job.arrived:
            actions.enter(Activity.DRIVING)
            actions.drive_near(step.place, job.task.id, devices)
        elif step.do == GRAB and not self._may_grab(job):
            actions.enter(Activity.WAITING)
        else:
            if step.do == GRAB:
                # Noted first: after a crash in mid-grab, the load may be on board.
                me.cargo.note(job, job.on_board + step.size)
            actions.enter(Activity.WORKING)
            left = max(job.visit.seconds - job.worked, 0.0)
            actions.work(step.do, left, job.task.id, job.task.kind, devices, step.size)

    def _may_grab(self, job: Job) -> bool:
        """The producer's journal must know first, so that no crash leaves the load unknown."""
        permitted = self.plan.contracts[job.producer].may_load
        return not job.epoch or permitted.get(job.epoch) == job.index

    def _advance(self, job: Job) -> None:
        cargo = self._me.cargo
        self.plan.report(job)
        job.worked, job.setback = 0.0, None
        if not job.arrived and job.has_work:
            job.arrived = True
            return
        done = job.visit
        job.index += 1
        ended = job.index == len(job.visits)
        if job.returning:
            cargo.note(job, cargo.size(job.key) - done.step.size, "returned" if ended else "")
        elif job.key in cargo.entries:
            cargo.note(job, job.on_board)
        if ended:
            self.plan.end(job, "done")
        else:
            job.arrived = job.visit.step.place == done.step.place and job.has_work

    def _retry(self, job: Job, reason: str, tries: int) -> None:
        me, settings = self._me, self._me.settings
        metres = job.metres_left(me.position, me.costs)
        for _ in range(tries):
            job.setback = note_failure(job.setback, job.index, metres, me.now.mission)
        assert job.setback is not None
        failures, job.worked = job.setback.failures, 0.0
        what = job.visit.step.do if job.arrived else "navigation"
        # A load cannot go to another robot, so its own keeps trying for longer.
        holds_on = job.epoch and job.on_board and job.setback.seconds < settings.retry_for
        if failures < settings.attempts or holds_on:
            job.resumes_at = me.now.mission + pause_after(failures, RECOVERY.pauses)
            return
        reason = f"{what} failed {failures} times: {reason}" if tries == 1 else reason
        self.plan.end(job, "failed" if job.arrived or job.on_board else "blocked", reason)
