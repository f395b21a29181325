"""Robots in docks 0.7 m beyond their staging poses, and the tolerances of drives."""

import math

import numpy as np
import pytest

import layouts
from maps import write_map
from mrta.errors import InputError
from mrta.files.scenario import scenario_from_dict
from mrta.model import Point
from mrta.protocol.effects import Drive
from mrta.sim.body import Body
from mrta.sim.simulator import Simulator

HOME = {"x": 5, "y": 0, "charger": True, "dock": "d1", "yaw": math.pi / 2}
DOCK = (5, 0.7)


@pytest.fixture
def drives(monkeypatch):
    """Each drive that a body is given, as the robot's name, its position and the drive."""
    given, begin = [], Body.begin

    def note(body, action, *arguments):
        if isinstance(action, Drive):
            given.append((body.robot.name, body.rover.position, action))
        return begin(body, action, *arguments)

    monkeypatch.setattr(Body, "begin", note)
    return given


def run(margin=0.17, **keys):
    simulator = Simulator(scenario_from_dict(keys), record=True)
    simulator.as_real = True
    result = simulator.run()
    assert [(task.id, task.reason) for task in result.tasks if task.state != "completed"] == []
    assert result.find_contacts(margin) == []
    return result


def exact(x, y):
    return {"x": x, "y": y, "exact": True}


@pytest.mark.parametrize("fault", [None, "station", "low"])
def test_the_floor_into_a_dock_is_held_from_docking_until_the_robot_is_out(drives, fault):
    """`busy` would pass right by the dock, and `idle` stands in it."""
    result = run(
        places={"home": HOME, "west": exact(0, 1.1), "east": exact(10, 1.1), "far": [5, -9]},
        robots=[
            {
                "name": "low",
                "start": [5, -3],
                "devices": ["camera", "laser"],
                "battery": {"charge": 0.05},
            },
            {"name": "busy", "start": "west", "devices": ["gripper"]},
            {"name": "idle", "start": [5, 1.2], "devices": []},
        ],
        tasks=[
            *({"kind": "carry", "place": "west", "to": "east", "release": t} for t in (0, 99, 199)),
            {"kind": "monitor", "place": "far", "release": 300},
        ],
        faults=[{"at": 60, "crash": fault}, {"at": 70, "restart": fault}] if fault else [],
    )
    assert any(math.dist(sample[1:3], DOCK) < 0.01 for sample in result.tracks["low"])
    from_dock = [drive for name, at, drive in drives if name == "low" and at.y > 0.1]
    assert from_dock
    assert {(drive.undock, drive.goal) for drive in from_dock} == {(True, (5, 0))}
    assert not [warning for warning in result.warnings if "off its path" in warning]


@pytest.mark.parametrize("traffic", [{"shared": True}, False])
def test_a_robot_that_starts_in_its_dock_leaves_it_by_the_staging_pose(drives, traffic):
    run(
        places={"home": HOME, "bay": [9, 0.7]},
        robots=[{"name": "mr1", "start": list(DOCK)}],
        tasks=[{"kind": "visit", "place": "bay"}],
        traffic=traffic,
    )
    assert [(drive.undock, drive.goal) for _, _, drive in drives[:1]] == [(True, (5, 0))]
    assert not any(drive.undock for _, _, drive in drives[1:])


@pytest.mark.parametrize("traffic", [{"shared": True}, False])
@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("paused_at", "is_in"), [(4, False), (12, True)])
def test_a_pause_stops_a_docking_but_not_the_charge_after_it(paused_at, is_in, restarts, traffic):
    faults = [{"at": paused_at, "pause": "mr1"}, {"at": 200, "resume": "mr1"}]
    faults += [{"at": 50, "crash": "mr1"}, {"at": 60, "restart": "mr1"}] * restarts
    result = run(
        places={"home": HOME, "bay": [9, 0]},
        robots=[{"name": "mr1", "start": [5, 0], "battery": {"charge": 0.05}}],
        tasks=[{"kind": "visit", "place": "bay"}],
        traffic=traffic,
        faults=faults,
    )
    times, _, ys, charges = np.array([sample[:4] for sample in result.tracks["mr1"]]).T
    (y, later), (charge, gained) = (np.interp([70, 190], times, each) for each in (ys, charges))
    assert y == later
    assert y == pytest.approx(0.7) if is_in else 0.1 < y <= 0.15 * paused_at
    assert (gained > charge) == is_in
    assert ys.max() == pytest.approx(0.7)


def test_robots_in_docks_that_are_closer_than_the_clearance_both_get_out():
    run(
        places={"home": HOME, "next": HOME | {"x": 5.8, "dock": "d2"}, "a": [0, -4], "b": [9, -4]},
        robots=[
            {"name": "mr1", "start": [5, 0.7], "devices": ["camera", "laser"]},
            {"name": "mr2", "start": [5.8, 0.7], "devices": ["gripper"]},
        ],
        tasks=[{"kind": "monitor", "place": "a"}, {"kind": "carry", "place": "b", "to": "a"}],
        margin=0.05,
    )


def test_an_idle_robot_leaves_a_dock_whose_floor_closes_a_corridor(tmp_path, drives):
    home = {"x": 5.5, "y": 1.5, "charger": True, "dock": "d1", "yaw": 0}
    run(
        map=str(write_map(tmp_path, layouts.CORRIDOR)),
        places={"home": home, "west": exact(1.5, 1.5), "east": exact(15.5, 1.5)},
        robots=[
            {"name": "idle", "start": [6.2, 1.5], "devices": []},
            {"name": "busy", "start": "west", "devices": ["gripper"]},
        ],
        tasks=[{"kind": "carry", "place": "west", "to": "east"}],
    )
    assert next(drive for name, _, drive in drives if name == "idle").undock


@pytest.mark.parametrize("traffic", [{"clearance": 1, "shared": True}, False])
def test_drives_say_how_near_the_robot_must_keep_to_its_path_and_an_exact_place(drives, traffic):
    run(
        places={"bay": exact(9, 0)},
        robots=[{"name": "mr1", "start": [0, 0]}],
        tasks=[{"kind": "visit", "place": "bay"}],
        traffic=traffic,
    )
    *early, (_, _, last) = drives
    assert (last.goal, last.goal_tolerance) == (Point(9, 0), 0.12)
    assert last.path_tolerance == (0.35 if traffic else 0)
    assert {drive.goal_tolerance for _, _, drive in early} == ({0.35} if traffic else set())


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"dock_distance": 4}, "dock_distance"), ({"dock": None, "dock_distance": 1}, "needs a")],
)
def test_a_dock_distance_needs_a_dock_within_reach(keys, message):
    home = {key: value for key, value in (HOME | keys).items() if value is not None}
    with pytest.raises(InputError, match=message):
        scenario_from_dict({"places": {"home": home}, "robots": [{"name": "mr1"}]})
