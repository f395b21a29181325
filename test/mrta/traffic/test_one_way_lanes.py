"""Merges and exclusive zones on one-way lanes, where a robot cannot back out of a deadlock."""

import math
from itertools import combinations, pairwise
from random import Random

import numpy as np
import pytest

from mrta.model import Point
from mrta.model.traffic import Lane
from mrta.model.zones import Zone
from mrta.site.rules import Rules
from mrta.site.site import Site
from traffic_rig import Car, Rig, make_trouble


def one_way(*corners):
    return [Lane(Point(*a), Point(*b), one_way=True) for a, b in pairwise(corners)]


def exclusive(*polygons):
    zones = (
        Zone(f"z{i}", tuple(map(Point._make, corners)), exclusive=True)
        for i, corners in enumerate(polygons)
    )
    return Rules(tuple(zones))


RING = one_way((0, 0), (12, 0), (12, 6), (0, 6), (0, 0))
# It joins the ring at (0, 6), so that corner can be reached without crossing the zone.
SLIP_ROAD = one_way((12, 6), (12, 9), (0, 9), (0, 6))


def across_the_corner(gap):
    """The ring leaves this zone `gap` metres before (0, 6), and enters it again as far beyond."""
    return [(gap + 0.5, 6.5), (-0.5, 5.5 - gap), (-0.5, 3.5 - gap), (gap + 2.5, 6.5)]


def crowded_corner(random):
    """Robots start outside the zones, and work in and between them."""
    lanes = RING + random.choice([[], SLIP_ROAD, [Lane(Point(3, 0), Point(3, 6))]])
    polygons = [across_the_corner(random.uniform(0.2, 1.6))]
    for _ in range(random.randint(0, 2)):
        x, y, wide, high = (random.uniform(*span) for span in ((-1, 4), (-1, 6), (1, 4), (1, 8)))
        polygons.append([(x, y), (x + wide, y), (x + wide, y + high), (x, y + high)])

    def errand():
        along = random.uniform(0, 5)
        return random.choice([(along, 6), (0, 6 - along), (0, 6), (along, 0)]), random.choice(
            [0, 4]
        )

    def car(i):
        errands = [errand() for _ in range(random.randint(1, 4))]
        return Car(f"r{i}", (12, 1.2 * i), errands, exact=random.random() < 0.7)

    return Site(lanes=lanes, rules=exclusive(*polygons)), [*map(car, range(random.randint(2, 5)))]


def crowded_merge(random):
    """A slip road joins the ring at (3, 6), at any angle, and robots work on both before it."""
    bend = Point(random.uniform(0, 9), random.uniform(7, 9))
    ends = [bend, Point(7, 6), Point(0, 6)]

    def errand():
        (x, y), metres = (end := random.choice(ends)), random.uniform(0, 2)
        share = min(metres / math.dist(end, (3, 6)), 1)
        beside = random.choice([0, 0, -random.uniform(0, 1.5)])
        return (3 + share * (x - 3), 6 + share * (y - 6) + beside), random.choice([0, 4])

    def car(i):
        errands = [errand() for _ in range(random.randint(1, 4))]
        return Car(f"r{i}", (12, 1.2 * i), errands, exact=random.random() < 0.7)

    lanes = RING + one_way((12, 6), (12, 10), bend, (3, 6))
    return Site(lanes=lanes), [*map(car, range(random.randint(2, 5)))]


def grid_of_streets(random, robots=12, blocks=3, side=2.5):
    """The streets lead east and west, or north and south, in turn."""
    lanes, span = [], blocks * side
    for street in range(blocks + 1):
        at, turn = street * side, 1 if street % 2 == 0 else -1
        lanes += one_way(*[(0, at), (span, at)][::turn]) + one_way(*[(at, span), (at, 0)][::turn])
    crossings = [(x * side, y * side) for x in range(blocks + 1) for y in range(blocks + 1)]

    def errand():
        point = random.uniform(0, span), random.randint(0, blocks) * side
        return point[:: random.choice([1, -1])], random.choice([0, 4])

    starts = random.sample(crossings, robots)
    cars = [Car(f"r{i}", at, [errand() for _ in range(3)]) for i, at in enumerate(starts)]
    return Site(lanes=lanes), cars


def zone_is_shared(rig):
    times = np.arange(0, rig.time, 0.05)
    tracks = [np.array(car.track).T for car in rig.cars.values()]
    places = [[np.interp(times, track[0], axis) for axis in track[1:]] for track in tracks]
    inside = [[zone.covers(*place, 0.0) for place in places] for zone in rig.site.rules.zones]
    return any((one & other).any() for robots in inside for one, other in combinations(robots, 2))


@pytest.mark.parametrize(
    ("case", "seeds"),
    [
        (crowded_corner, [*range(16), 1093]),
        (crowded_merge, [*range(16), 52, 513]),
        (grid_of_streets, range(2)),
    ],
)
def test_every_robot_arrives_where_many_stop_close_together(case, seeds):
    for seed in seeds:
        rig = Rig(*case(Random(seed)), seed=seed, loss=0.2 * (seed % 2), delay=3.0 * (seed % 2))
        assert (make_trouble(rig, seed) if seed % 2 else rig).run().faults == [], seed
        assert not zone_is_shared(rig), seed


def queues_at_dead_ends(random):
    """Robots stay at the ends of two-way spurs, as on chargers, and others come up behind them."""
    spurs = [Lane(Point(x, 0), Point(x, -random.uniform(1.5, 5))) for x in (2, 5, 9)]

    def errand():
        x, end = random.choice(spurs).end
        return (x, random.uniform(end + 1, 0)), random.choice([0, 4])

    staying = [Car(f"s{i}", end, [(end, 2000)]) for i, end in enumerate(s.end for s in spurs)]
    cars = [Car(f"r{i}", (12, 1.2 * i), [errand(), errand()]) for i in range(random.randint(1, 4))]
    return Site(lanes=RING + spurs), [*staying, *cars]


@pytest.mark.parametrize("seed", [0, 1, 3, 39, 57])
def test_robots_come_and_go_behind_those_that_stay_in_dead_ends(seed):
    rig = Rig(*queues_at_dead_ends(Random(seed))).run(limit=600)
    assert rig.faults == ["s0 has 1 left", "s1 has 1 left", "s2 has 1 left"]


def test_a_robot_waits_outside_a_zone_whose_way_out_a_dead_robot_closes():
    site = Site(lanes=RING, rules=exclusive(across_the_corner(0.3)))
    ahead = Car("ahead", (0, 6), [((0, 6), 30), ((6, 0), 0)])
    behind = Car("behind", (12, 0), [((1.8, 6), 0)])
    rig = Rig(site, [ahead, behind])
    rig.at(1, rig.crash, ahead)
    rig.at(40, rig.restart, ahead)
    assert rig.run(limit=39).station.views()["behind"].waits_for == "ahead"
    assert rig.run().faults == []


def test_robots_that_are_switched_on_in_a_deadlock_hold_up_no_others():
    lanes = [*RING, *one_way((6, 6), (6, 0))]
    cars = [
        Car("between", (0, 6), [((3, 0), 0)]),
        Car("inside", (1.8, 6)),
        Car("free", (8, 0), [((12, 3), 0), ((6, 3), 0)]),
    ]
    rig = Rig(Site(lanes=lanes, rules=exclusive(across_the_corner(0.3))), cars).run()
    assert rig.faults == ["between: there is no room to pass inside"]
    assert not zone_is_shared(rig)
