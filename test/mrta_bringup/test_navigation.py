from dataclasses import replace
from pathlib import Path

import yaml

from mrta.files.scenario import load_scenario
from mrta.model import Point
from mrta_bringup.navigation import COMPONENTS, nav2_parameters, parameter_file

CONFIG = Path(__file__).parents[2] / "config" / "nav2"
ROBOT = replace(load_scenario("lab").robots[1], speed=1, radius=0.4)


def parameters(distro="jazzy"):
    return nav2_parameters(ROBOT, "<robot/>", Point(3, 4), Path("/maps/lab.yaml"), CONFIG, distro)


def test_parameters_are_fitted_to_the_robot_with_the_types_that_ros_insists_on():
    nodes = yaml.safe_load(parameter_file(ROBOT, parameters()))
    nodes = {name: entry["ros__parameters"] for name, entry in nodes.items()}
    assert repr(nodes["/mr2/controller_server"]["FollowPath.desired_linear_vel"]) == "1.0"
    assert repr(nodes["/mr2/amcl"]["initial_pose.y"]) == "4.0"
    for costmap in ("local_costmap", "global_costmap"):
        own = nodes[f"/mr2/{costmap}/{costmap}"]
        assert own["robot_radius"] == 0.4 < own["inflation_layer.inflation_radius"]
        assert own["obstacle_layer.scan.topic"] == "/mr2/scan"
    assert all(own["use_sim_time"] for own in nodes.values())
    assert {f"/mr2/{name}" for name in COMPONENTS} < nodes.keys()


def test_no_topic_escapes_the_robots_namespace():
    values = [value for own in parameters().values() for value in own.values()]
    absolute = {value for value in values if str(value).startswith("/")}
    assert absolute == {"/mr2/scan", "/maps/lab.yaml"}


def test_humble_gets_its_own_spellings_and_keeps_the_rest():
    jazzy, humble = (parameters(distro)["planner_server"] for distro in ("jazzy", "humble"))
    assert jazzy["GridBased.plugin"] == "nav2_navfn_planner::NavfnPlanner"
    assert humble == jazzy | {"GridBased.plugin": "nav2_navfn_planner/NavfnPlanner"}
