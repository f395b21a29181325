"""What a robot does next: its plan, its battery and standing out of the way."""

import math
from collections.abc import Mapping

from mrta.market.allocators.bidder import Bidder
from mrta.market.consumer.actions import Actions
from mrta.market.consumer.charging import Charging
from mrta.market.consumer.jobs import Job
from mrta.market.consumer.leases import Contract
from mrta.market.protocol.effects import Effect, Warn
from mrta.market.protocol.messages import Outcome
from mrta.market.units import amount
from mrta.model import Point
from mrta.world.floorplan import Floorplan

# Seconds of mission time between looks at the battery.
_LOOK_RANGE = (1.0, 60.0)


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
        self.activity = "starting"
        # Rises whenever the robot may be able to bid where it could not before.
        self.turn = 0
        self.look_at = -math.inf
        # The charger that it wants or stands at: others' wishes for it change what it should do.
        self.watched = ""
        self._peak_power = me.costs.idle_power + me.costs.motion_power
        self._peak_power += me.robot.device_power(me.robot.device_names)

    def elapse(self, seconds: float) -> None:
        job = self._me.job
        if job and self.actions.purpose == (job, job.index) and job.step.name != "drive":
            job.worked += seconds

    def steer(self) -> None:
        me = self._me
        looking = me.now.mission >= self.look_at
        if me.job and me.plan[0] is not me.job and not self._bidder.committed():
            self._set_job(None)
        if looking:
            self.look_at = me.now.mission + _LOOK_RANGE[1]
            if me.job and not me.charging:
                self._mind_battery(me.job)
        if me.charging:
            self._leave_charger_if_done()
        if not me.charging and not me.job:
            self._choose_next(looking)
        if me.charging:
            self.charging.steer()
        if self.charging.charger:
            self.activity, self.watched = self.charging.activity, self.charging.charger.name
        elif me.job:
            self.activity, self.watched = self._pursue(me.job), ""
        else:
            self._stand_clear(looking)

    def halt(self, activity: str) -> None:
        self.charging.end()
        self.actions.stop()
        self.activity = activity

    def finished(self, ok: bool, reason: str) -> None:
        purpose, job = self.actions.purpose, self._me.job
        self.actions.clear()
        self.look_at = -math.inf
        if purpose in ("pad", "queue", "charge"):
            self.charging.finished(purpose, ok, reason)
            self.turn += not self._me.charging
        elif purpose == "aside" and not ok:
            # Trying again at once would spin for as long as the way stays blocked.
            self.look_at = self._me.now.mission + _LOOK_RANGE[1]
            self.watched = ""
        elif job and purpose == (job, job.index):
            self._finish_step(job, ok, reason)

    def end(self, job: Job, result: str, reason: str = "") -> None:
        if job.loaded and result != "done":
            x, y = self._me.position
            reason += f"; the load is on {self._me.robot.name} at ({x:.1f}, {y:.1f})"
        outcome = Outcome(job.epoch, job.task.id, result, reason, job.loaded)
        self._contracts[job.producer].close(outcome)
        self.drop(job)

    def drop(self, job: Job) -> None:
        self._me.plan.remove(job)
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
        if isinstance(self.actions.purpose, tuple):
            self.actions.stop()

    def _finish_step(self, job: Job, ok: bool, reason: str) -> None:
        if not ok:
            job.tries += 1
            job.worked = 0.0
            if job.tries >= self._me.settings.attempts:
                what = "navigation" if job.step.name == "drive" else job.step.name
                self.end(job, "failed", f"{what} failed {job.tries} times: {reason}")
        elif job.index + 1 == len(job.steps):
            self.end(job, "done")
        else:
            job.loaded = job.loaded or job.step.name == "grab"
            job.index, job.worked, job.tries = job.index + 1, 0.0, 0
            self._contracts[job.producer].changed = True

    def _pursue(self, job: Job) -> str:
        contract, step = self._contracts[job.producer], job.step
        if self._me.now.steady >= contract.valid_until:
            self.actions.stop()
            return "paused"
        devices = job.chore.devices if job.index else ()
        if step.name == "drive":
            self.actions.drive_near((job, job.index), step.where, job.task.id, devices)
            return "carrying" if job.loaded else "driving"
        if step.name == "grab" and job.epoch not in contract.may_load:
            self.actions.stop()
        else:
            left = max(step.seconds - job.worked, 0.0)
            self.actions.work(
                (job, job.index), step.name, left, job.task.id, job.task.kind, devices
            )
        return "working"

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
        if not job.loaded:
            self._give_up(job, reason)
            self.charging.begin()
        elif job.tries < me.settings.attempts and self.charging.begin():
            job.index, job.worked = len(job.steps) - 2, 0.0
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

    def _stand_clear(self, looking: bool) -> None:
        """An idle robot leaves doorways, and pads that another robot wants."""
        me = self._me
        self.activity = "idle"
        if self.actions.purpose == "aside":
            return
        self.actions.stop()
        if not (looking or self.watched):
            return
        self.watched = ""
        _, charger = me.costs.nearest_charger(me.position)
        if charger and self.actions.too_close(me.position, charger.point, me.robot.radius):
            self.watched = charger.name
            if self.charging.rivals(charger):
                self._step_aside(self.charging.beside(charger))
            return
        floor = me.scenario.site.floor
        if me.robot.radius and isinstance(floor, Floorplan) and floor.in_the_way(me.position):
            places = [place for place in floor.places.values() if place.spots]
            nearest = min(places, key=lambda p: me.costs.roads.distance(me.position, p.point))
            self._step_aside(nearest.name)

    def _step_aside(self, where: str | Point) -> None:
        spot = self.actions.free_spot(where)
        if math.dist(spot, self._me.position) > self._me.robot.radius:
            self.actions.drive("aside", spot)

    def _look_within(self, seconds: float) -> None:
        soonest, latest = _LOOK_RANGE
        due = self._me.now.mission + min(max(seconds, soonest), latest)
        self.look_at = min(self.look_at, due) if self.look_at > self._me.now.mission else due
