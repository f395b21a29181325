"""Getting a robot charged, when a pad holds one robot and others may want it too."""

import math

from mrta.market.consumer.actions import Actions
from mrta.market.consumer.activity import ON_PAD, Activity
from mrta.market.consumer.spots import beside
from mrta.market.consumer.state import RobotState
from mrta.market.consumer.tuning import CHARGING
from mrta.market.protocol.effects import Effect, Warn
from mrta.model import Place


class Charging:
    def __init__(self, me: RobotState, actions: Actions, effects: list[Effect]) -> None:
        self._me = me
        self._actions = actions
        self._effects = effects
        self.charger: Place | None = None
        self._tries = 0
        self._shunned: dict[str, float] = {}
        self._risen = (0.0, 0.0)
        self._optional = False
        self.resumes_at = -math.inf
        # Why the robot, which must charge, cannot.
        self.trouble = ""

    def begin(self, only_if_free: bool = False) -> bool:
        charger = self._choose()
        if charger and not (only_if_free and (self._me.rivals(charger) or self._shuns(charger))):
            self._head_for(charger)
            self._optional = only_if_free
        return self.charger is not None

    def end(self) -> None:
        self._head_for(None)
        self.trouble = ""

    def steer(self) -> None:
        me, actions = self._me, self._actions
        if me.now.mission < self.resumes_at:
            return
        other = self._choose() if me.activity is Activity.QUEUEING else None
        if other and other is not self.charger and not me.rivals(other):
            self._head_for(other)
        assert self.charger is not None
        may_dock = self._may_dock(self.charger)
        if may_dock != (me.activity in ON_PAD):
            actions.enter(Activity.DOCKING if may_dock else Activity.TO_CHARGER)
        if me.activity is Activity.DOCKING:
            actions.drive(self.charger.point)
        elif me.activity is Activity.TO_CHARGER:
            actions.drive_near(beside(me, self.charger))
        elif me.activity is Activity.CHARGING:
            actions.work("charge")
            self._watch_for_stall()

    def finished(self, ok: bool, reason: str) -> None:
        me = self._me
        if me.activity is Activity.TO_CHARGER:
            self._actions.enter(Activity.QUEUEING)
        elif ok and me.activity is Activity.DOCKING:
            self._actions.enter(Activity.CHARGING)
            self._risen = me.charge, me.now.mission
        elif ok and me.charge > self._risen[0]:
            # The dock says that the battery is full.
            self.end()
        else:
            self._fail(reason or "the charger stopped")

    def _head_for(self, charger: Place | None) -> None:
        self.charger, self._tries = charger, 0
        if charger or self._me.charging:
            self._actions.enter(Activity.IDLE)
        if charger:
            self._actions.enter(Activity.TO_CHARGER)

    def _choose(self) -> Place | None:
        me = self._me
        options = []
        soonest = math.inf
        for charger in me.costs.chargers:
            # No road is shorter than the straight line, so a farther charger cannot win.
            if math.dist(me.position, charger.point) / me.robot.speed > soonest + 1e-3:
                continue
            metres = me.costs.roads.distance(me.position, charger.point)
            if metres == math.inf:
                continue
            energy = metres * me.costs.joules_per_metre * me.battery.factor
            shortfall = max(energy + me.reserve / 2 - me.charge, 0.0)
            seconds = metres / me.robot.speed + CHARGING.wait_each * len(self._me.rivals(charger))
            shunned_until = self._shunned[charger.name] if self._shuns(charger) else -math.inf
            options.append((shunned_until, shortfall, seconds, charger))
            if shunned_until == -math.inf and not shortfall:
                soonest = min(soonest, seconds)
        return min(options, key=lambda option: option[:3])[3] if options else None

    def _shuns(self, charger: Place) -> bool:
        return self._me.now.mission < self._shunned.get(charger.name, -math.inf)

    def _may_dock(self, charger: Place) -> bool:
        me, name = self._me, self._me.robot.name
        charge = me.charge / me.robot.battery.capacity
        # Those waiting in the queue use up their reserve too, so the limit leaves some room.
        critical = 1.5 * me.robot.battery.reserve
        for peer in self._me.rivals(charger):
            other = peer.presence
            queueing = other.activity == "queueing"
            if me.activity not in ON_PAD:
                needier = me.activity is Activity.TO_CHARGER or (other.charge, peer.name) < (
                    charge,
                    name,
                )
                if other.on_pad or (queueing and needier):
                    return False
            elif other.on_pad:
                if (other.activity != "charging", peer.name) < (
                    me.activity is Activity.DOCKING,
                    name,
                ):
                    return False
            elif queueing and other.charge < min(critical, charge - CHARGING.takeover):
                return False
        return True

    def _watch_for_stall(self) -> None:
        me = self._me
        if me.charge > self._risen[0]:
            self._risen, self._tries, self.trouble = (me.charge, me.now.mission), 0, ""
        elif me.battery.trusted and me.now.mission > self._risen[1] + CHARGING.stall:
            self._actions.stop()
            self._fail("the charge is not rising")
            if self.charger:
                self.steer()

    def _fail(self, reason: str) -> None:
        assert self.charger is not None
        self._actions.enter(Activity.DOCKING)
        self._tries += 1
        me = self._me
        if self._tries < me.settings.attempts:
            return
        trouble = f"cannot charge at {self.charger.name}: {reason}"
        if not self._shuns(self.charger):
            self._effects.append(Warn(trouble))
        self._shunned[self.charger.name] = me.now.mission + CHARGING.shun
        if self._optional and me.charge > me.threshold:
            self.end()
            return
        # When all chargers fail it takes them in turn, since giving up would mean running flat.
        chosen = self._choose()
        self._head_for(chosen)
        if chosen and self._shuns(chosen):
            self.trouble, self.resumes_at = trouble, me.now.mission + CHARGING.pause
