import pytest

from fleets import visit
from mrta.market.allocators import BUILT_IN
from mrta.model import Point, Task
from plains import robot


@pytest.mark.parametrize("allocator", BUILT_IN)
def test_a_mission_on_ros(lab, allocator):
    robots = [robot("a", 0, devices=["gripper"]), robot("Küche 2", 1)]
    lab.up({"robots": robots}, "--speed", 40, "--allocator", allocator)
    # Both robots prefer the same task, so that negotiating methods have something to settle.
    tasks = [visit("near", 2, priority="high"), visit("far", 12), visit("twice", 5, 5, demand=2)]
    ids = lab.client.submit([*tasks, Task("box", "carry", Point(8, 0), Point(8, 6))])
    robots = {view.id: set(view.robots) for view in lab.completed(*ids)}
    assert (robots["box"], robots["twice"]) == ({"a"}, {"a", "Küche 2"})
    assert lab.client.explain("near").explanation.allocator == allocator
    assert lab.client.status().dropped_messages == 0
