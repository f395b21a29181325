from itertools import islice
from random import Random

import pytest

from mrta import InputError, simulate
from mrta.experiments import kaleci2013, workload
from mrta.experiments.config import section
from mrta.experiments.mosteo_worlds import building, grid_world, random_world, spanning_forest
from mrta.files.scenario import load_scenario, scenario_from_dict


def test_tasks_come_in_the_papers_mix():
    tasks = list(islice(workload.random_tasks(load_scenario("lab"), Random(0), deadline=9), 4000))
    shares = {
        ("kind", "clean"): 1 / 3,
        ("kind", "carry"): 1 / 3,
        ("priority", "normal"): 0.6,
        ("priority", "high"): 0.2,
        ("sensitivity", "high"): 0.3,
        ("deadline", 9): 0.3,
    }
    for (key, value), share in shares.items():
        found = sum(getattr(task, key) == value for task in tasks) / len(tasks)
        assert found == pytest.approx(share, abs=0.03)
    assert {task.place for task in tasks} == {f"room{n}" for n in range(1, 8)}
    assert all(task.to != task.place for task in tasks)


def test_a_fleet_without_the_papers_devices_gets_visits():
    tasks = islice(workload.random_tasks(load_scenario("field"), Random(0)), 20)
    assert {task.kind for task in tasks} == {"visit"}


def test_a_scenario_without_places_is_refused():
    bare = scenario_from_dict({"version": 1, "robots": [{"name": "a", "start": {"x": 0, "y": 0}}]})
    with pytest.raises(InputError, match="need places"):
        workload.arrival_rate(bare, 1)


def test_a_load_is_the_share_of_the_fleets_time():
    places = {"a": {"x": 0, "y": 0}, "b": {"x": 40, "y": 0}}
    robots = [{"name": name, "model": "corobot", "start": "a"} for name in "pq"]
    scenario = scenario_from_dict({"version": 1, "places": places, "robots": robots})
    rate = workload.arrival_rate(scenario, 0.5)
    assert rate == pytest.approx(0.5 * 2 / 25, rel=0.15)  # Half of the trips take 50 s.
    tasks = workload.arrivals(scenario, 0, rate, 50_000)
    assert len(tasks) == pytest.approx(rate * 50_000, rel=0.1)
    assert tasks == workload.arrivals(scenario, 0, rate, 50_000)


@pytest.mark.parametrize(
    ("system", "fleets", "priorities"), [(1, 1, 1), (2, 5, 1), (3, 1, 3), (4, 5, 3)]
)
def test_the_four_systems(system, fleets, priorities):
    mission = kaleci2013.mission(section("kaleci2013"), system, "lab", 0)
    assert len({robot.device_names for robot in mission.robots}) == fleets
    assert len({task.priority for task in mission.tasks}) == priorities
    assert [sum(t.producer == r.name for t in mission.tasks) for r in mission.robots] == [30] * 6


def test_the_papers_producers_drop_what_they_cannot_sell():
    result = simulate(kaleci2013.mission(section("kaleci2013"), 4, "lab", 0), allocator="hungarian")
    undone = [view for view in result.tasks if view.state != "completed"]
    assert 0 < len(undone) < 180
    assert all("after 3 announcements" in view.reason for view in undone)


def test_the_building_is_about_as_large_as_the_papers():
    free = building(4, **section("mosteo")["building"])
    distances = grid_world(free)
    assert free.sum() > 1200
    assert 950 < len(distances) - 4 < 1050
    assert free[:, 0].sum() == 4
    assert distances.max() < free.sum()
    assert distances[0, 1] == 8  # In from one entrance, six cells along the hall, and out.


def test_the_spanning_forest_joins_goals_to_the_nearest_start():
    world = random_world(3, 100, 2, 0)
    assert spanning_forest(world, 2) == min(world[0, 2], world[1, 2])
