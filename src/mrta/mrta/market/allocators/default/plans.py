"""The hot loops of the `market` allocator: the cost of a plan, with its charging stops.

With m tasks, `gap` holds metres from each task's end (rows 0 to m-1), from the robot (row m) and
from each charger, to each task's start (columns 0 to m-1) and to each charger. Costs are seconds.
"""

import numpy as np
from numpy.typing import NDArray

from mrta.solvers.compiled import compiled

Floats = NDArray[np.float64]
Order = NDArray[np.int64]

# Columns of `tasks`. COST is what the task costs wherever it stands in the plan.
SECONDS, ENERGY, NEED, HOME, WEIGHT, TIME_LEFT, COST = range(7)
# Entries of `robot`. CURRENT is the task that it is driving to, or -1.
(
    FREE_IN,
    CHARGE,
    CHARGING,
    CURRENT,
    SPEED,
    JOULES_PER_METRE,
    RESERVE,
    THRESHOLD,
    FULL,
    CHARGE_POWER,
    COST_PER_METRE,
    FINISH_WEIGHT,
    REFILL,
    TURNING_ROUND,
) = range(14)
# Added for each missed deadline, and for each task that the battery cannot cover.
LATE = 1e12
UNPOWERED = 1e15
# In a longer plan, only this many first places are reconsidered.
_FRONT = 12
_LONGEST_RUN = 4


@compiled
def walk(order: Order, gap: Floats, tasks: Floats, robot: Floats) -> tuple[float, float, float]:
    """The plan's cost apart from its finishing time, that time, and the metres between tasks."""
    count = len(tasks)
    time, charge, at = robot[FREE_IN], robot[CHARGE], count
    per_metre, speed = robot[JOULES_PER_METRE], robot[SPEED]
    cost = metres = 0.0
    if len(order) and robot[CURRENT] >= 0 and order[0] != robot[CURRENT]:
        time += robot[TURNING_ROUND]
    for position in range(len(order)):
        task = order[position]
        leg = gap[at, task]
        need = (leg + tasks[task, HOME]) * per_metre + tasks[task, ENERGY] + robot[RESERVE]
        if charge < max(need, robot[THRESHOLD]) or (position == 0 and robot[CHARGING] > 0):
            charger, way = -1, np.inf
            for column in range(count, gap.shape[1]):
                if gap[at, column] < way:
                    charger, way = column, gap[at, column]
            if charger >= 0:
                most = 0.0
                for later in order[position:]:
                    most = max(most, tasks[later, NEED])
                target = min(robot[FULL], max(most, robot[THRESHOLD]) + robot[REFILL] * robot[FULL])
                if charge < target:
                    time += way / speed + (target - charge + way * per_metre) / robot[CHARGE_POWER]
                    metres += way
                    charge, leg = target, gap[charger + 1, task]
            elif charge < need:
                cost += UNPOWERED
        metres += leg
        time += leg / speed
        cost += tasks[task, WEIGHT] * time + tasks[task, COST]
        time += tasks[task, SECONDS]
        if time > tasks[task, TIME_LEFT]:
            cost += LATE
        charge -= leg * per_metre + tasks[task, ENERGY]
        at = task
    return cost + metres * robot[COST_PER_METRE], time, metres


@compiled
def _total(order: Order, gap: Floats, tasks: Floats, robot: Floats) -> float:
    cost, finish, _ = walk(order, gap, tasks, robot)
    return float(cost + robot[FINISH_WEIGHT] * finish)


@compiled
def insert(order: Order, task: int, gap: Floats, tasks: Floats, robot: Floats) -> Order:
    """The plan with `task` where it costs least."""
    trial = np.empty(len(order) + 1, np.int64)
    trial[:-1] = order
    trial[-1] = task
    best, least = trial.copy(), _total(trial, gap, tasks, robot)
    for position in range(len(order), 0, -1):
        trial[position], trial[position - 1] = trial[position - 1], task
        total = _total(trial, gap, tasks, robot)
        if total < least:
            best[:] = trial
            least = total
    return best


@compiled
def price_bundles(
    order: Order,
    members: Order,
    firsts: Order,
    gap: Floats,
    tasks: Floats,
    robot: Floats,
    prices: Floats,
) -> None:
    """Fill a row of `prices` for each bundle: the bid, the cost and metres added, the plan's end.

    Bundle b is members[firsts[b]:firsts[b + 1]]. A member that is in the plan is taken out first.
    """
    for bundle in range(len(firsts) - 1):
        own = members[firsts[bundle] : firsts[bundle + 1]]
        keep = np.ones(len(order), np.bool_)
        for task in own:
            keep &= order != task
        plan = order[keep]
        cost_before, _, metres_before = walk(plan, gap, tasks, robot)
        for task in own:
            plan = insert(plan, task, gap, tasks, robot)
        cost, finish, metres = walk(plan, gap, tasks, robot)
        prices[bundle, 0] = cost - cost_before + robot[FINISH_WEIGHT] * finish
        prices[bundle, 1] = cost - cost_before
        prices[bundle, 2] = metres - metres_before
        prices[bundle, 3] = finish


@compiled
def _exchange(order: Order, middle: int, end: int, trial: Order) -> None:
    """Fill `trial` with the plan whose tasks from `middle` to `end` come first."""
    for position in range(len(order)):
        trial[position] = order[(position + middle) % end if position < end else position]


@compiled
def improve(order: Order, gap: Floats, tasks: Floats, robot: Floats) -> Order:
    """Move tasks within the plan for as long as that lowers its cost."""
    least = _total(order, gap, tasks, robot)
    trial = order.copy()
    for _ in range(4):
        before = least
        for source in range(len(order)):
            reach = len(order) if source < 2 else min(len(order), _FRONT if source < _FRONT else 2)
            for target in range(reach):
                trial[:] = order
                step = 1 if target > source else -1
                for position in range(source, target, step):
                    trial[position] = order[position + step]
                trial[target] = order[source]
                total = _total(trial, gap, tasks, robot)
                if total < least - 1e-6:
                    order, least = trial.copy(), total
        # Tasks in one room are worth moving only together.
        for run in range(2, _LONGEST_RUN + 1):
            for end in range(run + 1, len(order) + 1):
                for middle in (run, end - run):
                    _exchange(order, middle, end, trial)
                    total = _total(trial, gap, tasks, robot)
                    if total < least - 1e-6:
                        order, least = trial.copy(), total
        if least == before:
            break
    return order


def warm_up() -> None:
    """Compile or load every loop, so that no auction waits for it."""
    order, gap = np.zeros(1, np.int64), np.ones((2, 1))
    tasks, robot = np.ones((1, COST + 1)), np.ones(TURNING_ROUND + 1)
    improve(insert(order[:0], 0, gap, tasks, robot), gap, tasks, robot)
    price_bundles(order, order, np.arange(2, dtype=np.int64), gap, tasks, robot, np.ones((1, 4)))
