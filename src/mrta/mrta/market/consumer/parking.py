"""Where a robot without work stands."""

import math

from mrta.market.consumer.actions import Actions
from mrta.market.consumer.activity import Activity
from mrta.market.consumer.spots import beside, free_spot, too_close
from mrta.market.consumer.state import RobotState
from mrta.model import Point
from mrta.world.floorplan import Floorplan


class Parking:
    """An idle robot leaves doorways, and pads that another robot wants."""

    def __init__(self, me: RobotState, actions: Actions) -> None:
        self._me = me
        self._actions = actions

    def stand_clear(self) -> str:
        """Returns the charger whose pad the robot stands on, if any."""
        me = self._me
        _, charger = me.costs.nearest_charger(me.position)
        if charger and too_close(me, me.position, charger.point, me.robot.radius):
            if me.rivals(charger):
                self._step_aside(beside(me, charger))
            return charger.name
        floor = me.scenario.site.floor
        if me.robot.radius and isinstance(floor, Floorplan) and floor.in_the_way(me.position):
            places = [place for place in floor.places.values() if place.spots]
            nearest = min(places, key=lambda p: me.costs.roads.distance(me.position, p.point))
            self._step_aside(nearest.name)
        return ""

    def _step_aside(self, where: str | Point) -> None:
        spot = free_spot(self._me, where)
        if self._me.closed.closures and self._me.closed.hindrance(self._me.position, [spot]):
            return
        if math.dist(spot, self._me.position) > self._me.robot.radius:
            self._actions.enter(Activity.PARKING)
            self._actions.drive(spot)
