"""The one action that a robot has under way."""

import math

from mrta.market.consumer.state import RobotState
from mrta.market.protocol.effects import Drive, Effect, Stop, Work
from mrta.model import Point

# Metres of air between two standing robots.
_GAP = 0.2


class Actions:
    """Asking again for the action under way changes nothing, so callers just state their wish."""

    def __init__(self, me: RobotState, effects: list[Effect]) -> None:
        self._me = me
        self._effects = effects
        self._count = 0
        self.action: Drive | Work | None = None
        self.purpose: object = None
        self._target: str | Point | None = None

    @property
    def docked(self) -> bool:
        return isinstance(self.action, Work) and self.action.step == "charge"

    @property
    def spot(self) -> Point:
        return self.action.goal if isinstance(self.action, Drive) else self._me.position

    def drive(
        self, purpose: object, goal: Point, task: str = "", devices: tuple[str, ...] = ()
    ) -> None:
        if purpose != self.purpose or not isinstance(self.action, Drive) or self.spot != goal:
            self._count += 1
            self._begin(purpose, Drive(self._count, goal, task, devices))

    def drive_near(
        self, purpose: object, where: str | Point, task: str = "", devices: tuple[str, ...] = ()
    ) -> None:
        """Drive to a standing place at `where` that no other robot has claimed."""
        if purpose != self.purpose or where != self._target or not self.action:
            self.drive(purpose, self.free_spot(where), task, devices)
            self._target = where

    def work(
        self,
        purpose: object,
        step: str,
        seconds: float = 0.0,
        task: str = "",
        kind: str = "",
        devices: tuple[str, ...] = (),
    ) -> None:
        if purpose != self.purpose or not isinstance(self.action, Work):
            self._count += 1
            self._begin(purpose, Work(self._count, step, seconds, task, kind, devices))

    def stop(self) -> None:
        if self.action:
            self._effects.append(Stop())
            self.clear()

    def clear(self) -> None:
        self.action = self.purpose = self._target = None

    def reconsider(self, spot: Point, radius: float) -> None:
        """Another robot with the better right has claimed `spot`; choose anew if it is ours."""
        if self._target is not None and self.too_close(self.spot, spot, radius):
            self._target = None

    def too_close(self, mine: Point, theirs: Point, radius: float) -> bool:
        own = self._me.robot.radius
        return bool(own and radius) and math.dist(mine, theirs) < own + radius + _GAP

    def free_spot(self, where: str | Point) -> Point:
        me = self._me
        point = me.scenario.site.locate(where)
        if not me.robot.radius:
            return point
        spots = me.scenario.site.places[where].spots if isinstance(where, str) else ()
        if spots:
            # Each robot starts from a spot of its own, so that choices made at once differ.
            own = me.scenario.robots.index(me.robot) % len(spots)
            spots = spots[own:] + spots[:own]
        for spot in spots or (point,):
            if self._is_free(spot):
                return spot
        around = me.costs.roads.spots(point, spacing(me.robot.radius))
        return next(filter(self._is_free, around), point)

    def _is_free(self, spot: Point) -> bool:
        me = self._me
        reach = me.robot.radius + _GAP
        # Written out for speed, since every drive looks at every robot.
        return not any(
            peer.presence.radius and peer.name != me.robot.name
            for peer in me.roster.peers.values()
            if math.dist(spot, peer.presence.spot) < reach + peer.presence.radius
            and me.roster.is_live(peer, me.now.steady)
        )

    def _begin(self, purpose: object, action: Drive | Work) -> None:
        self.action, self.purpose, self._target = action, purpose, None
        self._effects.append(action)


def spacing(radius: float) -> float:
    """Metres between standing places."""
    return 2 * radius + 2 * _GAP
