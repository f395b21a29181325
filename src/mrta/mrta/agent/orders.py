"""A robot under an operator's orders: paused, retired, or held up by a closure or the alarm."""

import math

from mrta.agent.actions import Actions
from mrta.agent.charging import Charging
from mrta.agent.energy import EnergyGuard
from mrta.agent.parking import Parking
from mrta.agent.plan import Plan
from mrta.agent.recovery import Recovery
from mrta.agent.spots import beside, free_spot, is_free
from mrta.model import Point
from mrta.model.closures import Closure
from mrta.protocol.effects import Drive
from mrta.protocol.messages import ACTIVE, PAUSED, RETIRED, Orders
from mrta.robot.activity import ON_TASK, Activity
from mrta.robot.jobs import Job
from mrta.robot.state import RobotState
from mrta.robot.tuning import CHARGING, EXECUTOR
from mrta.site.closures import device_closure
from mrta.site.starts import spacing

# Metres that a paused robot may be pushed, and still be at its step's place.
_PUSHED = 0.5
_PAUSED = "is paused by an operator"
_ALARM = "waits until the alarm is cleared"


class StandingOrders:
    """Owns the operator's orders for this robot, and overrides its work where they say so.

    A paused robot never moves. A retired one delivers its loads and parks. A robot leaves closed
    floor, and keeps a load that a closure cuts off until the floor is open again. In an alarm it
    keeps all its tasks, and waits at a refuge, which it leaves only if it must charge.
    """

    def __init__(
        self,
        me: RobotState,
        actions: Actions,
        plan: Plan,
        charging: Charging,
        energy: EnergyGuard,
        recovery: Recovery,
        parking: Parking,
    ) -> None:
        self._me = me
        self._actions = actions
        self._plan = plan
        self._charging = charging
        self._energy = energy
        self._recovery = recovery
        self._parking = parking
        self.current = Orders(0, 0)
        # Whether `current` or `paused_on` has changed since they were last saved.
        self.changed = False
        # The charger on which the robot was paused while it charged, and when it next tries to go
        # on there, should the charge have ended.
        self.paused_on, self._charge_at = "", -math.inf
        # Why a load on board cannot be delivered for now.
        self.obstruction = ""
        # The charger that the robot stands at while it rests.
        self.watched_charger = ""
        # For each job, the closure that is in its way, or "".
        self._checked: dict[Job, str] = {}
        self._paused_at = me.position
        self._parked = self._leaving = self._is_in_lift = False

    @property
    def paused(self) -> bool:
        return self.current.mode == PAUSED

    def unready(self) -> str:
        me = self._me
        if self.current.mode != ACTIVE:
            return f"is {self.current.mode} by an operator"
        if self.current.alarm:
            return _ALARM
        if me.closed.closures and (closure := me.closed.at(me.position)):
            in_lift = me.closed.is_in_lift(me.position) and me.closed.obstruction(me.position, ())
            return in_lift or f"is leaving {closure.name}, which is closed"
        return self.obstruction

    def on_orders(self, orders: Orders) -> None:
        if orders.replaces == self.current.serial:
            self.adopt(orders)
            self.changed = True

    def adopt(self, orders: Orders) -> None:
        me, before, self.current = self._me, self.current, orders
        if (orders.closures, orders.alarm) != (before.closures, before.alarm):
            # In an alarm, no way leads by lift.
            lifts = me.scenario.site.lifts if orders.alarm else ()
            self._close(tuple(dict.fromkeys([*orders.closures, *map(device_closure, lifts)])))
        if orders.alarm and not before.alarm and not self.paused:
            self._charging.end()
        if orders.mode != before.mode:
            if (
                before.mode == PAUSED
                and me.job
                and math.dist(me.position, self._paused_at) > _PUSHED
            ):
                me.job.leave_place()
            for job in [job for job in me.plan if job.delay == _PAUSED]:
                self._plan.delay(job, "")
            self._paused_at, self._parked, self.paused_on = me.position, False, ""
            if me.activity is Activity.PARKING:
                self._actions.enter(Activity.IDLE)
        me.availability += 1
        me.poll_now()

    def hold(self) -> None:
        """Stand still while paused, and keep only the jobs begun. A robot on a pad charges on."""
        me, actions = self._me, self._actions
        me.poll_at = me.now.mission + EXECUTOR.poll_range[1]
        self._plan.hand_back(self.unready(), lambda job: not job.begun)
        for job in me.plan:
            self._plan.delay(job, _PAUSED)
        if self.paused_on and not me.charging and me.now.mission >= self._charge_at:
            self._charge_at = me.poll_at
            self._charge_on()
        trip = self._charging.trip
        if trip and me.activity is Activity.CHARGING and not actions.enters_dock:
            self.changed |= self.paused_on != trip.charger.name
            self.paused_on = trip.charger.name
            # A charge that begins now names no dock, since a docking server may move the robot.
            actions.charge(dock="")
            return
        self._charging.end()
        if me.activity not in ON_TASK:
            actions.enter(Activity.IDLE)
        actions.enter(Activity.PAUSED)

    def _charge_on(self) -> None:
        """Take up the charge that a restart or a fault has ended, if the robot is still there."""
        me = self._me
        charger = me.scenario.site.places.get(self.paused_on)
        if charger and charger.charger and me.charge < me.full:
            # A robot in a dock stands beyond the charger's place, which is the staging pose.
            reach = CHARGING.claim_range if charger.dock else _PUSHED
            if math.dist(me.position, charger.point) <= reach:
                self._charging.resume(charger)

    def review(self) -> None:
        """Hand back what the orders rule out, but for loads on board."""
        me, before, self.obstruction = self._me, self.obstruction, ""
        if self.current.mode == RETIRED:
            self._plan.hand_back(self.unready(), lambda job: not job.has_acted)
        if self.current.alarm:
            for job in me.plan:
                self._plan.delay(job, _ALARM)
        if self.current.alarm or not me.closed.closures:
            return
        # A job is checked again once the robot is out, since the way out may cut it off.
        was_in_lift, self._is_in_lift = self._is_in_lift, me.closed.is_in_lift(me.position)
        known = {} if self._leaving or was_in_lift != self._is_in_lift else self._checked
        self._checked = {
            job: known[job]
            if job in known
            else me.closed.obstruction(me.position, (visit.point for visit in job.ahead()))
            for job in me.plan
        }
        for job, reason in self._checked.items():
            if not reason and job.delay and job.delay == before:
                self._plan.delay(job, "")
            elif reason and me.cargo.size(job.key):
                self.obstruction = reason
                self._plan.delay(job, reason)
            elif reason:
                self._plan.end(job, "returned", reason)

    def take_over(self) -> bool:
        """Leave a closure, wait for one, or park. Returns False if the robot may work instead."""
        me, actions = self._me, self._actions
        alarm = self.current.alarm
        if not (me.closed.closures or self.current.mode == RETIRED or alarm):
            return False
        inside = me.closed.at(me.position)
        if self._leaving and me.activity is not Activity.PARKING:
            self.review()
            self._leaving = False
        done = self.current.mode == RETIRED and not (me.plan or self._plan.awaited_producer())
        if not (inside or self._leaving or self.obstruction or done or alarm):
            return False
        if me.job:
            me.job.leave_place()
            self._plan.start(None)
        if me.activity is Activity.PARKING:
            return True
        if me.activity not in (Activity.STUCK, Activity.PROBING) or not self._recovery.failures:
            actions.enter(Activity.IDLE)
        if self._recovery.failures:
            self._parked = False
            self._recovery.probe()
        elif inside and not me.closed.is_in_lift(me.position):
            spots = me.closed.ways_out(me.position)
            self._leaving = self._go(next((spot for spot in spots if is_free(me, spot)), None))
        elif self._energy.charge_if_low():
            self._parked = False
        elif alarm:
            self._parked = self._parked or self._go_to_refuge()
        elif not (done and not self._parked and self._go_home()):
            self.watched_charger = self._parking.stand_clear()
        return True

    def _close(self, closures: tuple[Closure, ...]) -> None:
        me = self._me
        me.set_closures(closures)
        for job in me.plan:
            self._plan.delay(job, "")
        self._checked, self._parked, self._leaving = {}, False, False
        if trip := self._charging.trip:
            pad = trip.charger.point
            if me.closed.at(me.position) or (
                me.closed.closures and me.closed.obstruction(me.position, [pad])
            ):
                self._charging.end()
        # The drive under way is stopped, so that it begins again by the way that is open now.
        if me.activity in (Activity.PARKING, Activity.PROBING):
            self._actions.enter(Activity.IDLE)
        elif isinstance(self._actions.action, Drive):
            self._actions.stop()

    def _go_to_refuge(self) -> bool:
        """Drive to the nearest refuge that needs no lift. Without one, stay out of doorways."""
        me = self._me
        if me.closed.is_in_lift(me.position):
            # Traffic control takes the robot out, and only then is its level known.
            me.poll_within(0.0)
            return False
        refuges = [place for place in me.scenario.site.places.values() if place.refuge]
        ways = ((me.costs.travel.distance(me.position, one.point), one.name) for one in refuges)
        metres, name = min(ways, default=(math.inf, ""))
        return metres == math.inf or self._go(free_spot(me, name, nearest=True))

    def _go_home(self) -> bool:
        """Drive to the robot's start, or beside that if it is a charger's pad."""
        me, self._parked = self._me, True
        home, point = me.robot.start, me.scenario.site.locate(me.robot.start)
        _, charger = me.costs.nearest_charger(point)
        spot = free_spot(me, beside(me, charger) if charger and charger.point == point else home)
        metres = me.costs.travel.distance(me.position, spot)
        far = spacing(me.robot.radius) < metres < math.inf and not me.closed.at(spot)
        # The robot stays if it would have to set off for a charger as soon as it is there.
        way = metres + me.costs.home(spot) if me.can_charge else 0.0
        affords = me.charge - way * me.joules_per_metre > me.reserve
        if not (far and affords):
            return False
        self._parked = self._go(spot)
        return self._parked

    def _go(self, spot: Point | None) -> bool:
        return spot is not None and self._parking.drive(spot)
