"""Python programs that were written against the release still run."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import mrta
import mrta.allocator as kit
import released
from mrta.files.scenario import load_scenario, scenario_from_dict

SCENARIOS = released.FOLDER / "scenario"
TWO_ROBOTS = {
    "places": {"dock": {"x": 0, "y": 5, "charger": True, "spots": [[1, 5]], "area": 4}},
    "robots": [
        {"name": "a", "start": [0, 0], "devices": ["gripper"]},
        {"name": "b", "start": [9, 0]},
    ],
    "tasks": [
        {"id": "box", "kind": "carry", "place": [2, 0], "to": "dock", "deadline": 900},
        {"id": "look", "kind": "visit", "place": [8, 0], "duration": 3, "devices": []},
    ],
}
SELLER = ("clear", "pick", "sell", "rule", "highest_wins", "most_lots", "by_priority")


def register(folder, name, target):
    info = folder / f"{name}-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[mrta.allocators]\n{name} = {target}\n")


def test_public_names_take_the_same_calls():
    names = {f"mrta.{name}": getattr(mrta, name) for name in ("assign", "route", "simulate")}
    names |= {"load_scenario": load_scenario, "scenario_from_dict": scenario_from_dict}
    for name in ("Allocator", "Lot", "Round", "Sale", "Seller", "Win", "bid_matrix"):
        names[name] = getattr(kit, name)
    names["Bidder.value"] = kit.Bidder.value
    assert released.lost_signatures("signatures", names) == []
    assert {"InputError", "assign", "route", "simulate"} <= set(mrta.__all__)
    assert {"Answers", "Bidder", *(name for name in names if hasattr(kit, name))} <= {*kit.__all__}
    assert issubclass(mrta.InputError, ValueError)
    assert isinstance(mrta.__version__, str)
    seller = SimpleNamespace(**{name: getattr(kit.Seller, name) for name in SELLER})
    assert released.lost_members("seller", seller) == []
    assert released.lost_members("seller-defaults", seller, values=True) == []


def test_results_keep_their_members():
    results = SimpleNamespace(
        assign=mrta.assign([[1, 2], [3, 5]]),
        route=mrta.route([[0, 0], [1, 0], [0, 2]], 1),
        simulate=mrta.simulate(TWO_ROBOTS, record=True),
    )
    assert released.lost_members("results", results) == []
    assert (results.assign.pairs, results.assign.total) == ([(0, 0), (1, 1)], 6)
    time, x, y, charge, _activity, _task = results.simulate.tracks["b"][0]
    assert (time, x, y, charge) == (0, 9, 0, 1)
    state = results.simulate.tasks[0].state
    assert (state, str(state), state.value, state.final) == (*["completed"] * 3, True)


def test_an_allocator_is_handed_the_same_members(tmp_path, monkeypatch):
    handed = {}

    class Bidder(kit.Bidder):
        def __init__(self, robot_state):
            super().__init__(robot_state)
            if self.me.robot.name == "a":
                handed.update(robot=self.me.robot, settings=self.me.settings, unit=self.unit)

        def value(self, lot, cost, approach):
            assert self.me.scenario.settings == self.me.settings
            handed.setdefault("value", SimpleNamespace(lot=lot, cost=cost, approach=approach))
            return super().value(lot, cost, approach)

    class Seller(kit.Seller):
        def pick(self, waiting):
            handed.setdefault("waiting", waiting)
            return super().pick(waiting)

        def clear(self, sale, answers):
            names, matrix = kit.bid_matrix(sale, answers)
            if len(sale.lots) == len(names) == 2:
                roads = self.scenario.site.roads(0.3)
                handed.update(sale=sale, answer=answers["b"], matrix=matrix, roads=roads)
                handed.update(scenario=self.scenario, random=self.random)
                handed.update(units=(self.unit, self.bid_unit))
            return [kit.Win(task, names[robot]) for robot, task in mrta.assign(matrix).pairs]

    register(tmp_path, "spy", "spy:SPY")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "spy", SimpleNamespace(SPY=kit.Allocator(Seller, Bidder)))
    result = mrta.simulate(TWO_ROBOTS, allocator="spy")
    assert [(t.state, t.robots) for t in result.tasks] == [("completed", (n,)) for n in "ab"]
    assert released.lost_members("handed-to-allocators", SimpleNamespace(**handed)) == []
    box = handed["sale"].lots[0].task
    assert (box.id, box.kind, box.place, box.to) == ("box", "carry", (2, 0), "dock")
    assert np.isneginf(handed["matrix"]).tolist() == [[False, False], [True, False]]
    lot, robot = kit.Win(1, "a")
    assert (lot, robot) == (1, "a")


def test_the_released_example_allocator_runs(tmp_path):
    register(tmp_path, "fair", "fair_share:FAIR")
    tasks = [{"kind": "visit", "place": [1, 2 + i], "release": 100 * i} for i in range(4)]
    (tmp_path / "site.json").write_text(json.dumps({**TWO_ROBOTS, "tasks": tasks}))
    folders = [str(tmp_path), str(released.FOLDER / "examples"), *sys.path]
    ran = subprocess.run(
        [sys.executable, "-m", "mrta", "sim", "site.json", "--allocator", "fair", "--json"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(folders)},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    ended = [(task["state"], *task["robots"]) for task in json.loads(ran.stdout)["tasks"]]
    assert ended == [("completed", name) for name in "abab"]


@pytest.mark.parametrize("name", ["every_key", "on_a_world"])
def test_a_released_scenario_means_the_same(name):
    scenario = load_scenario(SCENARIOS / f"{name}.yaml")
    parts = ("name", "robots", "kinds", "devices", "settings", "faults", "network", "duration")
    read = SimpleNamespace(tasks=scenario.tasks)
    if name == "every_key":
        vars(read).update({part: getattr(scenario, part) for part in parts})
        read.places, read.floor = scenario.site.places, scenario.site.floor
    else:
        read.objective, read.robots = scenario.settings.objective, [r.name for r in scenario.robots]
    assert released.lost_members(f"scenario-{name}", read, values=True) == []
    assert scenario.warnings == ()
    states = {task.id: str(task.state) for task in mrta.simulate(scenario).tasks}
    assert states.pop("dropped", "cancelled") == "cancelled"
    assert set(states.values()) == {"completed"}
