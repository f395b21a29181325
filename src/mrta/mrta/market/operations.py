"""The station's role for an operator: robots' modes and closed floor, journalled and passed on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from mrta.errors import InputError, UnknownNameError, unknown
from mrta.market.producer.producer import Producer
from mrta.market.protocol.effects import Now, Send
from mrta.market.protocol.messages import ACTIVE, MOST_CLOSURES, PAUSED, RETIRED, Orders
from mrta.market.protocol.roster import Peer, Roster
from mrta.model import Point
from mrta.model.checks import check_choice, check_name
from mrta.model.closures import Closure
from mrta.model.geometry import check_point
from mrta.world.closures import closed_site, place_closure
from mrta.world.scenario import Scenario

_MODES = {"pause": PAUSED, "resume": ACTIVE, "retire": RETIRED}
ROBOT_ACTIONS = (*_MODES, "remove")
ACTIONS = (*ROBOT_ACTIONS, "unload", "close", "reopen")
_FACT = "orders"
_OUTCOMES = {
    PAUSED: "stops where it is",
    ACTIVE: "is back at work",
    RETIRED: "delivers what it has on board, and parks",
}


class Operation(NamedTuple):
    action: str
    # A robot, a task for `unload`, or a place; or with `area`, any name for that rectangle.
    target: str
    area: Sequence[float] = ()
    # For `unload`, if several robots hold loads of the task.
    robot: str = ""


class Facts(Protocol):
    """A journal's values by name. Both raise JournalError."""

    def fact(self, key: str) -> Any: ...

    def save_fact(self, key: str, value: Any) -> None: ...


@dataclass(frozen=True)
class _State:
    # Differs after each change, so that a heartbeat tells whether its robot has heard of that.
    serial: int = 0
    modes: dict[str, str] = field(default_factory=dict)
    removed: tuple[str, ...] = ()
    closures: tuple[Closure, ...] = ()


class Operations:
    """The runtime sends what `orders` gives after each `operate`, and `hear` for each heartbeat."""

    def __init__(
        self,
        scenario: Scenario,
        journal: Facts,
        roster: Roster,
        producer: Producer,
        first_serial: int = 1,
    ) -> None:
        """A new journal's `first_serial` should be none that a robot may have from a lost one."""
        self._scenario = scenario
        self._journal = journal
        self._roster = roster
        self._producer = producer
        self._first_serial = first_serial
        self._state = _State()
        # Traffic control's part, where there is any. The first says why it cannot, if so.
        self.free_floor: Callable[[str], str] = lambda robot: ""
        self.close_floor: Callable[[tuple[Closure, ...]], None] = lambda closures: None
        if kept := journal.fact(_FACT):
            closures = (Closure(name, Point(*a), Point(*b)) for name, a, b in kept["closures"])
            self._state = _State(kept["serial"], kept["modes"], (*kept["removed"],), (*closures,))

    @property
    def closures(self) -> tuple[Closure, ...]:
        return self._state.closures

    def mode(self, robot: str) -> str:
        """As it was ordered, which the robot may not have heard yet."""
        if robot in self._state.removed:
            return "removed"
        peer = self._roster.peers.get(robot)
        return self._state.modes.get(robot, peer.presence.mode if peer else ACTIVE)

    def operate(self, operation: Operation, now: Now) -> str:
        """Journal it and say what follows, or raise InputError or JournalError."""
        action, target, area, robot = operation
        check_choice("action", action, ACTIONS)
        check_name("the name", target)
        if len(area) and action != "close":
            raise InputError(f"only close takes an area, and {action} does not")
        if action == "unload":
            return f"the load of {target} is off {self._producer.unload(target, robot, now)}"
        if action == "close":
            return self._close(self._closure(target, area))
        if action == "reopen":
            return self._reopen(target)
        known = [*(r.name for r in self._scenario.robots), *self._roster.peers, *self._state.modes]
        if target not in known:
            raise UnknownNameError(unknown("robot", target, dict.fromkeys(known)))
        live = self._roster.find(target, now.steady)
        if action == "remove":
            return self._remove(target, bool(live))
        self._change(modes={**self._state.modes, target: _MODES[action]})
        when = "" if live else " once it is heard again; it is out of touch now"
        return f"{target} {_OUTCOMES[_MODES[action]]}{when}"

    def orders(self, now: Now) -> list[Send]:
        return [send for peer in self._roster.live(now.steady) for send in self.hear(peer)]

    def hear(self, peer: Peer) -> list[Send]:
        if peer.presence.activity == "offline":
            return []
        if peer.name in self._state.removed:
            self._change(removed=tuple(name for name in self._state.removed if name != peer.name))
        state = self._state
        if peer.presence.orders == state.serial:
            return []
        # Without an order for it, a robot keeps its mode: a lost journal must not set it moving.
        orders = Orders(state.serial, peer.presence.orders, self.mode(peer.name), state.closures)
        return [Send((peer.name,), orders)]

    def _remove(self, robot: str, live: bool) -> str:
        if live:
            raise InputError(f"{robot} is still running; stop it, and take it off the floor first")
        if refusal := self.free_floor(robot):
            raise InputError(refusal)
        self._change(removed=tuple(dict.fromkeys([*self._state.removed, robot])))
        return f"{robot} is off the floor, and others may drive where it stood"

    def _closure(self, name: str, area: Sequence[float]) -> Closure:
        site = self._scenario.site
        if not len(area):
            if name not in site.places:
                raise UnknownNameError(unknown("place", name, site.places))
            return place_closure(site, name)
        if len(area) != 4:
            raise InputError(f"an area is two corners, x1, y1, x2, y2, not {len(area)} numbers")
        if not name or name in site.places:
            raise InputError("an area needs a name of its own, which no place has")
        for corner in (Point(*area[:2]), Point(*area[2:])):
            check_point("a corner", corner)
        low, high = map(Point._make, zip(sorted(area[::2]), sorted(area[1::2]), strict=True))
        if low.x == high.x or low.y == high.y:
            raise InputError("the area has no width or no height; give opposite corners")
        return Closure(name, low, high)

    def _close(self, closure: Closure) -> str:
        if closure not in self.closures:
            if any(other.name == closure.name for other in self.closures):
                raise InputError(f"another area is closed as {closure.name}; reopen it first")
            if len(self.closures) >= MOST_CLOSURES:
                raise InputError(f"{MOST_CLOSURES} areas are closed, which is the limit")
            site, closures = self._scenario.site, (*self.closures, closure)
            if site.lanes and not closed_site(site, closures).lanes:
                raise InputError("that would close every lane; pause the robots instead")
            self._change(closures=closures)
            self.close_floor(closures)
        return f"{closure.name} is closed"

    def _reopen(self, name: str) -> str:
        rest = tuple(closure for closure in self.closures if closure.name != name)
        if rest != self.closures:
            self._change(closures=rest)
            self.close_floor(rest)
        elif name not in self._scenario.site.places:
            known = [*(closure.name for closure in rest), *self._scenario.site.places]
            raise UnknownNameError(unknown("place", name, dict.fromkeys(known)))
        return f"{name} is open"

    def _change(self, **changes: Any) -> None:
        serial = self._state.serial + 1 if self._state.serial else self._first_serial
        state = replace(self._state, serial=serial, **changes)
        self._journal.save_fact(_FACT, vars(state))
        self._state = state
