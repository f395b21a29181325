"""What a robot does next: its plan, its battery and standing out of the way."""

import math
from collections.abc import Mapping

from mrta.market.allocators.bidder import Bidder
from mrta.market.consumer.actions import Actions
from mrta.market.consumer.activity import ON_TASK, Activity
from mrta.market.consumer.charging import Charging
from mrta.market.consumer.jobs import Job
from mrta.market.consumer.leases import Contract
from mrta.market.consumer.parking import Parking
from mrta.market.consumer.tuning import EXECUTOR
from mrta.market.protocol.effects import Effect, Warn
from mrta.market.protocol.messages import Outcome
from mrta.market.units import amount
from mrta.model.steps import GRAB, WORK


class TaskExecutor:
    def __init__(
        self, bidder: Bidder, contracts: Mapping[str, Contract], effects: list[Effect]
    ) -> None:
        self._me = me = bidder.me
        self._bidder = bidder
        self._contracts = contracts
        self._effects = effects
        self.actions = Actions(me, effects)
        self.charging = Charging(me, self.actions, effects)
        self._parking = Parking(me, self.actions)
        # Rises whenever the robot may be able to bid where it could not before.
        self.turn = 0
        self.look_at = -math.inf
        # The charger that it wants or stands at: others' wishes for it change what it should do.
        self.watched = ""
        self._peak_power = me.costs.idle_power + me.costs.motion_power
        self._peak_power += me.robot.device_power(me.robot.device_names)

    def elapse(self, seconds: float) -> None:
        job = self._me.job
        if job and self._me.activity is Activity.WORKING:
            job.worked += seconds

    def steer(self) -> None:
        me = self._me
        looking = me.now.mission >= self.look_at
        if me.job and me.plan[0] is not me.job and not self._bidder.committed():
            self._set_job(None)
        if looking:
            self.look_at = me.now.mission + EXECUTOR.look_range[1]
            if me.job and not me.charging:
                self._mind_battery(me.job)
        if me.charging:
            self._leave_charger_if_done()
        if not me.charging and not me.job:
            self._choose_next(looking)
        if me.charging:
            self.charging.steer()
        if self.charging.charger:
            self.watched = self.charging.charger.name
        elif me.job:
            self.watched = ""
            self._pursue(me.job)
        elif me.activity is Activity.IDLE and (looking or self.watched):
            self.watched = self._parking.stand_clear()

    def halt(self, activity: Activity) -> None:
        self.charging.end()
        self.actions.enter(activity)

    def finished(self, ok: bool, reason: str) -> None:
        me = self._me
        self.actions.clear()
        self.look_at = -math.inf
        if me.charging:
            self.charging.finished(ok, reason)
            self.turn += not me.charging
        elif me.job:
            self._finish_action(me.job, ok, reason)
        else:
            self.actions.enter(Activity.IDLE)
            if not ok:
                # Trying again at once would spin for as long as the way stays blocked.
                self.look_at, self.watched = me.now.mission + EXECUTOR.look_range[1], ""

    def end(self, job: Job, result: str, reason: str = "") -> None:
        loaded = job.key in self._me.loads
        if loaded and result != "done":
            x, y = self._me.position
            reason += f"; the load is on {self._me.robot.name} at ({x:.1f}, {y:.1f})"
        outcome = Outcome(job.epoch, job.task.id, result, reason, loaded)
        self._contracts[job.producer].close(outcome)
        self.drop(job)

    def drop(self, job: Job) -> None:
        self._me.plan.remove(job)
        self._me.loads.discard(job.key)
        self.turn += 1
        if job is self._me.job:
            self._set_job(None)

    def _give_up(self, job: Job, reason: str) -> None:
        self._me.shun(job.task.id, reason)
        self.end(job, "returned", reason)

    def _set_job(self, job: Job | None) -> None:
        for changed in (self._me.job, job):
            if changed:
                self._contracts[changed.producer].changed = True
        self._me.job, self.look_at = job, -math.inf
        if self._me.activity in ON_TASK or self._me.activity is Activity.PARKING:
            self.actions.enter(Activity.IDLE)

    def _finish_action(self, job: Job, ok: bool, reason: str) -> None:
        do = job.visit.step.do
        if not ok:
            job.tries += 1
            job.worked = 0.0
            if job.tries >= self._me.settings.attempts:
                what = do if job.arrived else "navigation"
                self.end(job, "failed", f"{what} failed {job.tries} times: {reason}")
            return
        job.worked, job.tries = 0.0, 0
        self._contracts[job.producer].changed = True
        if not job.arrived and (do != WORK or job.visit.seconds or job.chore.devices):
            job.arrived = True
        elif job.index + 1 == len(job.visits):
            self.end(job, "done")
        else:
            if do == GRAB:
                self._me.loads.add(job.key)
            job.index += 1
            job.arrived = do == WORK

    def _pursue(self, job: Job) -> None:
        actions, contract, step = self.actions, self._contracts[job.producer], job.visit.step
        devices = job.chore.devices if job.begun else ()
        if self._me.now.steady >= contract.valid_until:
            actions.enter(Activity.PAUSED)
        elif not job.arrived:
            actions.enter(Activity.DRIVING)
            actions.drive_near(step.place, job.task.id, devices)
        elif step.do == GRAB and job.epoch not in contract.may_load:
            actions.enter(Activity.WAITING)
        else:
            actions.enter(Activity.WORKING)
            left = max(job.visit.seconds - job.worked, 0.0)
            actions.work(step.do, left, job.task.id, job.task.kind, devices)

    def _mind_battery(self, job: Job) -> None:
        me = self._me
        way_home = job.chore.home * me.costs.joules_per_metre * me.battery.factor
        spare = me.free_after(job).charge - way_home - me.reserve / 2
        if spare >= 0:
            self._look_within(spare / (2 * self._peak_power * me.battery.factor))
            return
        reason = f"the battery is {amount(-spare, 'J')} short of finishing"
        self._effects.append(Warn(f"broke off {job.task.id}: {reason}"))
        job.tries += 1
        if job.key not in me.loads:
            self._give_up(job, reason)
            self.charging.begin()
        elif job.tries < me.settings.attempts and self.charging.begin():
            job.arrived, job.worked = False, 0.0
        else:
            self.end(job, "failed", reason)

    def _leave_charger_if_done(self) -> None:
        me = self._me
        missing = self._bidder.charge_target() - me.charge
        if missing <= 0:
            self.charging.end()
            me.short_of_energy = False
            self.turn += 1
        else:
            self._look_within(missing / me.robot.battery.charge_power)
            if (pause := self.charging.resumes_at - me.now.mission) > 0:
                self._look_within(pause)

    def _choose_next(self, looking: bool) -> None:
        me = self._me
        if not (looking or me.plan or me.short_of_energy) or me.battery.charge is None:
            return
        way_home = me.costs.home(me.position) * me.costs.joules_per_metre * me.battery.factor
        spare = me.charge - max(me.threshold, me.reserve + way_home)
        if way_home < math.inf:
            self._look_within(spare / (me.costs.idle_power * me.battery.factor))
            hungry = spare < 0 or (me.short_of_energy and not me.plan)
            if hungry and me.charge < me.full and self.charging.begin():
                return
        me.short_of_energy = False
        if me.plan:
            self._bidder.review()
            self._start_first()
        elif self._bidder.tops_up():
            self.charging.begin(only_if_free=True)

    def _start_first(self) -> None:
        """Check the next job again, against the measured charge and the time left."""
        me = self._me
        for job in list(me.plan):
            if me.now.steady >= self._contracts[job.producer].valid_until:
                continue
            approach = me.costs.roads.distance(me.position, job.chore.start)
            needed = me.energy_needed(job.chore, approach)
            if not me.battery.trusted:
                self._give_up(job, "has no battery reading")
            elif approach == math.inf:
                self._give_up(job, "has no route there")
            elif me.now.mission + approach / me.robot.speed + job.chore.seconds > job.deadline:
                self._give_up(job, "can no longer meet the deadline")
            elif needed <= me.charge:
                me.plan.remove(job)
                me.plan.insert(0, job)
                self._set_job(job)
                self._look_within((me.charge - needed) / (2 * self._peak_power))
                return
            elif me.fits_a_full_charge(job.chore) and me.charge < me.full and self.charging.begin():
                return
            else:
                short = f"needs {amount(needed, 'J')}, has {amount(me.charge, 'J')}"
                self._give_up(job, short)

    def _look_within(self, seconds: float) -> None:
        soonest, latest = EXECUTOR.look_range
        due = self._me.now.mission + min(max(seconds, soonest), latest)
        self.look_at = min(self.look_at, due) if self.look_at > self._me.now.mission else due
