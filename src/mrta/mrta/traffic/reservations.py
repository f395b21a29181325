"""Where and when the other robots will be, as one robot's planner looks it up."""

import math
from typing import NamedTuple

import numpy as np

from mrta.solvers.compiled import compiled, compiled_in_place
from mrta.traffic.geometry import PLANNED, bucket, bucket_count, closes_in, conflict
from mrta.traffic.order import Routes, ready_at
from mrta.world.terrain import Floats, Ints

# The columns of a reservation, after the x and y of its two ends. A robot that STANDS has both
# ends at one point, and one that YIELDS can be sent away by the END.
START, END, REACH, STANDS, YIELDS, OWNER = range(4, 10)
_COLUMNS = 10
# What becomes of a robot at the end of its route: it stays, it can be sent away, or it is about to
# be planned on from there.
STAYS, MOVABLE, LEAVES = range(3)
# How many times as long as driving clear a robot is expected to need for making way.
_MAKING_WAY = 1.2


class Reservations(NamedTuple):
    # Sorted by bucket; bucket i has the rows from `starts[i]` to `starts[i + 1]`.
    table: Floats
    starts: Ints
    cell: float
    # Metres: the longest step.
    step: float


@compiled
def reserve(routes: Routes, robot: int, endings: Ints, now: float, longest: float) -> Reservations:
    """All that `robot` must keep clear of."""
    points, times = routes.points, routes.times
    most = 0
    for other in range(len(routes.length)):
        most += 2 * (routes.length[other] - routes.passed[other]) + 1
    table, used = np.empty((most, _COLUMNS)), 0
    for other in range(len(routes.length)):
        if other == robot or routes.radius[other] == 0:
            continue
        reach, arrived = routes.radius[robot] + routes.radius[other] - PLANNED, -math.inf
        for step in range(routes.passed[other], routes.length[other] + 1):
            last, granted = step == routes.length[other], step < routes.granted[other]
            start, yields = math.inf, False
            if not last:
                start = -math.inf if granted else times[other, step, 0]
            elif endings[other] == LEAVES:
                start = ready_at(routes, other, step, now)
            elif endings[other] == MOVABLE:
                making_way = _MAKING_WAY * reach / routes.speed[other]
                start, yields = ready_at(routes, other, step, now) + making_way, True
            for moves in range(0 if start > arrived else 1, 1 if last else 2):
                end = start
                if moves:
                    arrived = start
                    end = math.inf if routes.frozen[other] else times[other, step, 1]
                for axis in range(2):
                    table[used, axis] = points[other, step, axis]
                    table[used, 2 + axis] = points[other, step + moves, axis]
                table[used, START], table[used, END], table[used, REACH] = arrived, end, reach
                table[used, STANDS], table[used, YIELDS] = 1 - moves, yields
                table[used, OWNER] = other
                used += 1
            if not last:
                arrived = times[other, step, 1]

    size, cell = bucket_count(used), 2 * routes.radius.max() + longest
    buckets, starts = np.empty(used, np.int64), np.zeros(size + 2, np.int64)
    for row in range(used):
        x, y = (table[row, 0] + table[row, 2]) / 2, (table[row, 1] + table[row, 3]) / 2
        buckets[row] = bucket(x, y, cell, 4, size)
        starts[buckets[row] + 2] += 1
    for index in range(2, size + 2):
        starts[index] += starts[index - 1]
    ordered = np.empty((used, _COLUMNS))
    for row in range(used):
        for column in range(_COLUMNS):
            ordered[starts[buckets[row] + 1], column] = table[row, column]
        starts[buckets[row] + 1] += 1
    return Reservations(ordered, starts[: size + 1], cell, longest)


@compiled
def steps_in(metres: float, longest: float) -> int:
    return max(math.ceil(metres / longest - 1e-9), 1)


@compiled_in_place
def bans(
    booked: Reservations,
    ax: float,
    ay: float,
    bx: float,
    by: float,
    seconds: float,
    earliest: float,
    latest: float,
    found: Floats,
) -> int:
    """The spans of time in which a drive from a to b may not begin, of those that could matter.

    Writes each one's start, end, YIELDS and OWNER to `found`. Returns how many, or -1 for too many.
    """
    table, starts, size = booked.table, booked.starts, len(booked.starts) - 1
    parts, count = steps_in(math.hypot(bx - ax, by - ay), booked.step), 0
    dx, dy, each = (bx - ax) / parts, (by - ay) / parts, seconds / parts
    for part in range(parts):
        x, y = ax + part * dx, ay + part * dy
        for neighbour in range(9):
            index = bucket(x + dx / 2, y + dy / 2, booked.cell, neighbour, size)
            for row in range(starts[index], starts[index + 1]):
                start, end = table[row, START] - (part + 1) * each, table[row, END] - part * each
                if start >= latest or (end <= earliest and not table[row, YIELDS]):
                    continue
                cx, cy, reach = table[row, 0], table[row, 1], table[row, REACH]
                if table[row, STANDS]:
                    hit = closes_in(x, y, x + dx, y + dy, cx, cy, reach, PLANNED)
                else:
                    ex, ey = table[row, 2], table[row, 3]
                    hit = conflict(x, y, x + dx, y + dy, cx, cy, ex, ey, reach)
                if hit:
                    if count == len(found):
                        return -1
                    # Steps that only touch in time are not in conflict, whatever the rounding.
                    found[count, 0], found[count, 1] = start + 1e-6, end
                    found[count, 2], found[count, 3] = table[row, YIELDS], table[row, OWNER]
                    count += 1
    return count


@compiled
def first_allowed(found: Floats, count: int, time: float) -> float:
    """The earliest time from `time` on that is in none of the spans."""
    moved = True
    while moved:
        moved = False
        for span in range(count):
            if found[span, 0] < time < found[span, 1] - 1e-6:
                time, moved = found[span, 1], True
    return time


@compiled_in_place
def visits(booked: Reservations, x: float, y: float, after: float, found: Floats) -> int:
    """The spans of time, in order, in which other robots close in on one that stands here."""
    table, starts, size, count = booked.table, booked.starts, len(booked.starts) - 1, 0
    for neighbour in range(9):
        index = bucket(x, y, booked.cell, neighbour, size)
        for row in range(starts[index], starts[index + 1]):
            ax, ay, bx, by = table[row, 0], table[row, 1], table[row, 2], table[row, 3]
            moving = table[row, END] > after and not table[row, STANDS]
            if moving and closes_in(ax, ay, bx, by, x, y, table[row, REACH], 2 * PLANNED):
                if count == len(found):
                    return -1
                slot = count
                while slot and found[slot - 1, 0] > table[row, START]:
                    found[slot, 0], found[slot, 1] = found[slot - 1, 0], found[slot - 1, 1]
                    slot -= 1
                found[slot, 0], found[slot, 1] = table[row, START], table[row, END]
                count += 1
    return count
