"""The robot's side of `market`."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from mrta.market.allocators.bidder import Bidder, Quotes
from mrta.market.allocators.default import plans
from mrta.market.allocators.default.tuning import TUNING
from mrta.market.consumer.jobs import Job
from mrta.market.consumer.state import RobotState
from mrta.market.consumer.tuning import CHARGING
from mrta.market.costs import Chore
from mrta.market.protocol.messages import Announcement, Bid, Lot, Refusal
from mrta.market.units import amount
from mrta.model import Point, Task
from mrta.model.settings import BID_UNITS
from mrta.model.tasks import PRIORITIES


def _ageing(age: float) -> float:
    """Flat at first, as serving in order of arrival makes all wait longer, and then steep."""
    return 1 + (age / TUNING.patience) ** 4


class _Item(NamedTuple):
    task: Task
    chore: Chore
    age: float
    time_left: float


class _Scarcity:
    """What a second of this robot is worth to work that fewer robots can do than a given task."""

    def __init__(self, me: RobotState) -> None:
        self._me = me
        # One of each kind to begin with, and then every task that the robot is offered.
        self._demand = Counter(
            frozenset((*kind.devices, *extra))
            for kind in me.scenario.kinds.values()
            for extra in {(), kind.sensitive_devices}
        )
        self._census: Counter[frozenset[str]] = Counter()
        self._rates: dict[tuple[str, ...], float] = {}

    def note(self, task: Task) -> None:
        known = task.kind in self._me.scenario.kinds
        if known and (needs := self._me.scenario.needs(task)) in self._demand:
            self._demand[needs] += 1
        elif known and needs <= self._me.robot.device_names:
            self._demand[needs] = 1

    def rates(self, wanted: set[tuple[str, ...]]) -> dict[tuple[str, ...], float]:
        """Holds at least a rate for tasks with each of these devices."""
        me = self._me
        if (census := me.roster.census(me.now.steady)) is not self._census:
            self._census = census
            self._rates.clear()
        for devices in wanted.difference(self._rates):
            own, common = me.robot.device_names, self._able(frozenset(devices))
            scarcer = (
                count * max(1 / self._able(needs) - 1 / common, 0.0)
                for needs, count in self._demand.items()
                if needs <= own
            )
            self._rates[devices] = TUNING.scarcity * sum(scarcer) / self._demand.total()
        return self._rates

    def _able(self, needs: frozenset[str]) -> int:
        return max(sum([count for devices, count in self._census.items() if needs <= devices]), 1)


class MarketBidder(Bidder):
    preemptive = True
    charging = "planned"

    def __init__(self, me: RobotState) -> None:
        super().__init__(me)
        self._scarcity = _Scarcity(me)
        weights, prices = me.settings.objective, me.settings.prices
        waiting = (
            max(min(weights.minmax, weights.minsum), TUNING.least_waiting_weight) / prices.normal
        )
        self._urgency = {priority: waiting * prices.weight(priority) for priority in PRIORITIES}
        per_unit = weights.minsum / TUNING.per_second[BID_UNITS.index(self.unit)]
        # What a joule, a second and a metre of a chore add to a bid.
        self._unit_costs = [per_unit * (self.unit == unit) for unit in BID_UNITS]
        self._pads = [charger.point for charger in me.costs.chargers]
        plans.warm_up()

    def closed(self) -> str:
        return ""

    def quote(self, call: Announcement) -> Quotes:
        me = self.me
        plan = self.movable()
        items = self._items(plan)
        held = {job.task.id: node for node, job in enumerate(plan)}
        refusals: list[Refusal] = []
        bundles: dict[int, list[tuple[int, int]]] = {}
        spoiled = set()
        for index, lot in enumerate(call.lots):
            if not lot.holder:
                self._scarcity.note(lot.task)
            key = -lot.bundle or index
            found = self._admit(index, lot, held, items)
            if isinstance(found, Refusal):
                refusals.append(found)
                spoiled.add(key)
            else:
                bundles.setdefault(key, []).append((index, found))
        offered = [bundle for key, bundle in bundles.items() if key not in spoiled]
        if not offered:
            return [], refusals
        members = np.array([node for _, node in chain(*offered)], np.int64)
        firsts = np.array([0, *accumulate(map(len, offered))], np.int64)
        order = np.arange(len(plan), dtype=np.int64)
        prices = np.empty((len(offered), 4))
        plans.price_bundles(order, members, firsts, *self._arrays(plan, items), prices)
        bids = []
        for bundle, (value, added, metres, finish) in zip(offered, prices.tolist(), strict=True):
            for index, node in bundle:
                chore = items[node].chore
                if added < plans.LATE / 2:
                    parts = self.parts(chore, max(metres, 0.0) / len(bundle))
                    bids.append(Bid(index, value, *parts))
                elif not math.isfinite(metres):
                    refusals.append(me.refuse_route(index, chore))
                elif added > plans.UNPOWERED / 2:
                    left = me.free_after(self.committed()).charge
                    left -= sum(job.chore.energy for job in plan) * me.battery.factor
                    refusals.append(me.refuse_energy(index, chore, metres, max(left, 0.0)))
                else:
                    reason = f"would miss a deadline; its plan would take {amount(finish, 's')}"
                    refusals.append(Refusal(index, reason))
        return bids, refusals

    def take(self, job: Job) -> str:
        plan = [*self.movable(), job]
        if len(plan) == 1:
            self.reorder(plan)
            return ""
        arrays = self._arrays(plan, self._items(plan))
        order = plans.insert(np.arange(len(plan) - 1, dtype=np.int64), len(plan) - 1, *arrays)
        self.reorder([plan[node] for node in plans.improve(order, *arrays).tolist()])
        return ""

    def review(self) -> None:
        plan = self.movable()
        if len(plan) > 1:
            order = np.arange(len(plan), dtype=np.int64)
            order = plans.improve(order, *self._arrays(plan, self._items(plan)))
            self.reorder([plan[node] for node in order.tolist()])

    def _admit(
        self, index: int, lot: Lot, held: dict[str, int], items: list[_Item]
    ) -> int | Refusal:
        """The lot's row among `items`, added if it is new to this robot."""
        me = self.me
        if lot.holder == me.robot.name:
            return held[lot.task.id] if lot.task.id in held else Refusal(index, "has begun it")
        chore = me.screen(index, lot)
        if isinstance(chore, Refusal):
            return chore
        if len(held) >= TUNING.longest_plan * (2 if lot.task.priority == "high" else 1):
            return Refusal(index, f"already holds {len(held)} tasks")
        if me.energy_needed(chore, chore.haul + chore.home + me.costs.charger_spread) > me.full:
            approach = me.costs.roads.distance(me.position, chore.start)
            if approach == math.inf:
                return me.refuse_route(index, chore)
            fits = me.energy_needed(chore, approach) <= me.charge or me.fits_after_charging(chore)
            if not fits and not me.detour(chore):
                return me.refuse_energy(index, chore, approach, me.charge)
        items.append(_Item(lot.task, chore, lot.age, lot.time_left))
        return len(items) - 1

    def _chargers_near(self, ends: list[Point]) -> list[Point]:
        """A plan charges only at the charger nearest to where it stands."""
        costs = self.me.costs
        if len(self._pads) <= len(ends):
            return self._pads
        nearest = (costs.nearest_charger(end)[1] for end in ends)
        return list(dict.fromkeys(charger.point for charger in nearest if charger))

    def _items(self, plan: Sequence[Job]) -> list[_Item]:
        now = self.me.now.mission
        return [_Item(j.task, j.chore, now - j.released_at, j.deadline - now) for j in plan]

    def _arrays(
        self, plan: list[Job], items: list[_Item]
    ) -> tuple[plans.Floats, plans.Floats, plans.Floats]:
        me = self.me
        free, factor = me.free_after(self.committed()), me.battery.factor
        ends = [*(item.chore.end for item in items), free.point]
        chargers = self._chargers_near(ends)
        starts = [item.chore.start for item in items]
        gap = me.costs.roads.matrix([*ends, *chargers], [*starts, *chargers])
        # A battery that never drains still leaves the model's energy to be saved.
        priced = factor or 1.0
        per_metre = me.costs.joules_per_metre * factor
        joule, second, metre = self._unit_costs
        rates = self._scarcity.rates({item.chore.devices for item in items})
        urgency, busy, reserve = self._urgency, self._urgency["normal"], me.reserve
        tasks = [
            value
            for task, (
                _,
                _,
                devices,
                _,
                haul,
                _,
                seconds,
                energy,
                home,
                _,
                _,
            ), age, time_left in items
            for value in (
                seconds,
                energy * factor,
                CHARGING.spare * ((haul + 2 * home) * per_metre + energy * factor + reserve),
                home,
                urgency[task.priority] * _ageing(age),
                time_left,
                joule * energy * priced + (second + busy * rates[devices]) * seconds + metre * haul,
            )
        ]
        robot = (
            free.seconds,
            free.charge,
            me.charging and not me.job,
            plan.index(me.job) if me.job in plan else -1,
            me.robot.speed,
            per_metre,
            me.reserve,
            me.threshold,
            me.full,
            me.robot.battery.charge_power,
            joule * me.costs.joules_per_metre * priced
            + (second + busy * TUNING.future_tasks) / me.robot.speed
            + metre,
            me.settings.objective.minmax,
            self.charging_policy.refill,
            TUNING.turning_round,
        )
        return (
            np.ascontiguousarray(gap),
            np.array(tasks).reshape(len(items), -1),
            np.array(robot, float),
        )
