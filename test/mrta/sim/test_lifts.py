"""Lifts in the simulator. The numbered tests answer complaints of Open-RMF's users."""

import math
from itertools import groupby, pairwise
from random import Random

import pytest

from mrta import simulate
from mrta.files.scenario import scenario_from_dict
from mrta.model.building import Cabin
from mrta.protocol.devices import LiftState
from mrta.sim.stress import run_mission
from plains import by_id, states, winners
from towers import KEYS, Mission, carry, runner, tower, tower_keys, visit

ALONE = [runner("a", "charger1")]
UP = [carry("up", "kitchen", "archive")]


def riding(robots=ALONE, tasks=UP, *faults, **keys):
    """A mission with one lift, in which the faults come once that sets off with a robot."""
    mission = Mission(robots, tasks, lifts=["west"], **keys)
    return mission.when(lambda: mission.is_moving("west"), *faults)


def test_the_tower_runs_and_shows_every_position_in_its_level_s_frame():
    result = simulate("tower", record=True)
    assert states(result) == {"completed"} and not result.contacts and not result.warnings
    data = result.to_json()
    assert {lift["name"] for lift in data["lifts"] if lift["uses"]} == {"west", "east"}
    assert all(door["uses"] for door in data["doors"])
    assert {robot["position"]["level"] for robot in data["robots"]} <= set(KEYS["levels"])
    assert all(abs(sample.x) < 25 for track in result.tracks.values() for sample in track)
    assert all(len(result.levels[name]) == len(track) for name, track in result.tracks.items())


def test_a_track_has_no_level_while_the_lift_moves():
    result = Mission(ALONE, UP).finish()
    assert [level for level, _ in groupby(result.levels["a"])] == ["ground", "", "labs"]
    assert (result.tracks["a"][-1].x, result.tracks["a"][-1].y) == (8, 4)


def test_a_point_on_a_level_is_shown_as_it_was_given():
    point = {"x": -3.3, "y": -0.7, "level": "labs"}
    result = Mission(ALONE, [visit("there", point)]).finish()
    assert result.to_json()["tasks"][0]["place"] == point
    assert result.robots[0].position[:2] == pytest.approx((-3.3, -0.7))


def test_a_robot_on_the_right_level_wins_though_another_is_right_below():
    robots = [runner("below", "pharmacy"), runner("level", "ward1")]
    result = Mission(robots, [visit("t", "ward2")]).finish()
    assert winners(result) == {"t": "level"}


def test_a_bid_pays_for_the_wait_and_the_ride():
    scenario = tower(ALONE, lifts=["west"])
    site = scenario.site_of(scenario.robots[0])
    (ground, _, labs), speed = site.lifts[0].cabins, scenario.robots[0].speed
    seconds = site.travel(0.3).distance(ground.landing(0.3), labs.landing(0.3)) / speed
    # The cabin is here, one level away or two; then come two doors, 8 m, and 1.7 m in and out.
    assert seconds == pytest.approx((4 + 12 + 16) / 3 + 16 + 3.4 / speed)


def test_3_two_lifts_share_the_load():
    robots = [runner(f"r{i}", [9 + i, 3]) for i in range(4)]
    tasks = [visit(f"t{i}", ["ward1", "archive"][i % 2], robot=f"r{i}") for i in range(4)]
    one, two = (Mission(robots, tasks, lifts).finish() for lifts in (["west"], ["west", "east"]))
    assert [lift.uses for lift in two.lifts] == [2, 2]
    assert one.makespan > 1.6 * two.makespan


def test_2_robots_that_swap_levels_through_one_lift_do_not_deadlock():
    places = ["ward1", "kitchen", "lounge", "yard", "ward2", "charger2"]
    robots = [runner(f"r{i}", place) for i, place in enumerate(places)]
    tasks = [visit(f"t{i}", places[i ^ 1], robot=f"r{i}") for i in range(6)]
    result = Mission(robots, tasks, lifts=["west"]).finish()
    assert states(result) == {"completed"} and result.lifts[0].uses == 6


def test_no_robot_boards_while_its_way_out_is_blocked_and_it_takes_the_other_lift():
    robots = [runner("a", [9, 5.5]), runner("b", {"x": -2.5, "y": 0.5, "level": "labs"})]
    tasks, faults = [visit("t", "archive", robot="a")], [{"at": 0, "pause": "b"}]
    result = Mission(robots, tasks, faults=faults).finish()
    assert states(result) == {"completed"}
    assert [lift.uses for lift in result.lifts] == [0, 1]


def test_a_robot_changes_lifts_where_none_goes_all_the_way():
    lifts = {
        name: {"cabin": {level: KEYS["lifts"][name]["cabin"][level] for level in levels}}
        for name, levels in (("west", ("ground", "wards")), ("east", ("wards", "labs")))
    }
    scenario = {**tower_keys(ALONE, UP), "lifts": lifts}
    result = simulate(scenario, record=True)
    assert [level for level, _ in groupby(result.levels["a"]) if level] == list(KEYS["levels"])


def test_1_a_task_that_is_replaced_in_the_lobby_leaves_no_robot_at_a_shut_door():
    tasks = [visit("up", "archive"), visit("stay", "yard", release=14)]
    mission = Mission(ALONE, tasks, lifts=["west"])
    result = mission.when(lambda: mission.state("west").held, ("cancel", "up")).finish()
    assert (by_id(result)["stay"].state.value, result.lifts[0].uses) == ("completed", 0)
    assert not mission.state("west").held


def test_7_a_robot_whose_task_is_cancelled_on_the_way_gets_out_and_knows_its_level():
    mission = riding(ALONE, [visit("up", "archive")], ("cancel", "up"))
    mission.finish()
    assert mission.at("a").level == mission.state("west").level == "labs"
    assert not mission.state("west").held


@pytest.mark.parametrize(
    "faults",
    [
        [("restart", "station")],
        [("crash", "station"), ("restart", "station", 90)],
        [("restart", "a")],
        [("cut", "a"), ("join", "a", 90)],
        [("pause", "a"), ("resume", "a", 90)],
        [("close", "ward1")],
    ],
    ids=lambda faults: "-".join(kind for kind, *_ in faults),
)
def test_a_carry_goes_on_after_trouble_in_the_lift(faults):
    mission = riding(ALONE, UP, *faults)
    assert states(mission.finish()) == {"completed"}
    assert mission.at("a").level == "labs"


def test_a_dead_robot_inside_frees_the_lift_for_people_and_the_fleet_takes_the_other():
    robots = [runner("a", [9, 5.5]), runner("b", [9, 1])]
    tasks = [visit("up", "laboratory", robot="a"), visit("next", "ward1", robot="b", release=60)]
    mission = Mission(robots, tasks)
    mission.when(lambda: mission.is_moving("west"), ("crash", "a"), ("restart", "a", 150))
    mission.note("later", lambda: mission.time > 100, lambda: mission.state("west"))
    mission.note("trouble", lambda: mission.time > 100, lambda: mission.trouble("west"))
    result = mission.finish()
    # People have taken the cabin down meanwhile, and the robot still gets out on the right level.
    assert mission.seen == {"later": LiftState("west", "ground"), "trouble": "has a stopped inside"}
    assert states(result) == {"completed"} and [lift.uses for lift in result.lifts] == [1, 1]


def test_a_lift_that_breaks_with_a_robot_inside_needs_a_person():
    mission = riding(ALONE, UP, ("break", "west"), ("repair", "west", 200))
    mission.note("why", lambda: mission.time > 150, lambda: mission.trouble("west"))
    mission.note("task", lambda: mission.time > 150, lambda: mission.reason("up"))
    assert states(mission.finish()) == {"completed"}
    assert mission.seen["why"] == "is broken, with a inside"
    assert "is in lift west, which is out of service" in mission.seen["task"]


def test_a_broken_lift_is_done_without():
    result = Mission(ALONE, UP, faults=[{"at": 0, "break": "west"}]).finish()
    assert states(result) == {"completed"} and [lift.uses for lift in result.lifts] == [0, 1]


def test_tasks_wait_for_the_only_lift_with_that_reason():
    faults = [{"at": 0, "break": "west"}, {"at": 100, "repair": "west"}]
    mission = Mission(ALONE, UP, ["west"], faults=faults)
    mission.note("why", lambda: mission.time > 90, lambda: mission.reason("up"))
    assert states(mission.finish()) == {"completed"}
    assert "has no way round lift west, which is out of service" in mission.seen["why"]


def test_4_a_lift_that_stands_open_is_not_boarded_unless_it_is_held():
    mission = Mission(ALONE, [visit("up", "archive")], ["west"], duration=200)
    lift = mission.devices.devices["west"]
    # It opens for anybody, and never says that it obeys the fleet alone.
    lift.__class__ = type(
        "Unheld",
        (type(lift),),
        {"state": property(lambda self: LiftState("west", "ground", open=True))},
    )
    assert mission.run().lifts[0].uses == 0
    assert mission.at("a").y < 7


def test_6_a_misplaced_robot_in_the_cabin_still_rides():
    mission = Mission(ALONE, [visit("up", "archive")], ["west"])
    rover = mission.members["a"].body.rover

    def push():
        rover.position = rover.position._replace(x=rover.position.x + 0.5)
        mission.members["a"].body._telemetry = None

    mission.note("pushed", lambda: mission.is_moving("west"), push)
    assert states(mission.run_checked()) == {"completed"} and "pushed" in mission.seen


@pytest.mark.parametrize(("rear", "x", "yaw"), [(False, 10.25, 0.0), (True, 9.75, math.pi)])
def test_a_pose_is_carried_to_a_map_that_is_turned(rear, x, yaw):
    below = Cabin("lift", "a", 0, tower(ALONE).site.locate("store"), -math.pi / 2, 2, 2)
    above = Cabin("lift", "b", 4, below.centre._replace(x=10, y=10), math.pi, 2, 2, rear)
    # The robot stands 0.25 m beyond the centre, and faces away from the door that it came in by.
    point, heading = below.carry(below.centre._replace(y=2.25), math.pi / 2, above)
    assert point == pytest.approx((x, 10))
    assert abs(heading) == pytest.approx(yaw)


def test_rides_between_one_way_rings_with_an_exclusive_zone():
    random, levels = Random(18), ["ground", "wards"]
    corners = [[2, 5.2], [22, 5.2], [22, 6.7], [2, 6.7], [2, 5.2]]
    lanes = [{"from": start, "to": end, "one_way": True} for start, end in pairwise(corners)]

    def point():
        x, y = random.uniform(3, 21), random.choice([5.2, 6.7])
        return {"x": x, "y": y, "level": random.choice(levels)}

    keys = tower_keys(
        [runner(f"r{i}", {"x": 3 + 4 * i, "y": 5.2}) for i in range(4)],
        [carry(f"t{i}", point(), point(), release=20 * i) for i in range(10)],
        places={},
        doors={},
        zones={"z": {"area": [3, 4.6, 5, 7.4], "exclusive": True}},
    )
    for level in levels:
        keys["levels"][level]["lanes"] = lanes
    trial = run_mission(scenario_from_dict(keys), 0)
    assert (trial.violation, trial.states) == ("", {"completed": 10})
