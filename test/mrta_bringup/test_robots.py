import math
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from mrta.files.scenario import load_scenario, scenario_from_dict
from mrta_bringup.robots import bridged_topics, describe, unfit_for_gazebo

MODELS = Path(__file__).parents[2] / "models"
LAB = load_scenario("lab")
COROBOT = load_scenario("field").robots[0]
EVERYTHING = tuple(LAB.devices.values())
ROBOTS = [*LAB.robots, COROBOT, *(replace(r, devices=EVERYTHING) for r in (LAB.robots[0], COROBOT))]


def urdf(robot, sim="none"):
    return ElementTree.fromstring(describe(robot, sim, MODELS))


@pytest.mark.parametrize("robot", ROBOTS)
def test_body_weighs_what_the_market_thinks_and_could_exist(robot):
    inertials = urdf(robot).findall("link/inertial")
    assert sum(float(i.find("mass").get("value")) for i in inertials) == pytest.approx(robot.mass)
    for inertial in inertials:
        low, middle, high = sorted(
            float(inertial.find("inertia").get(axis)) for axis in ("ixx", "iyy", "izz")
        )
        assert 0 < high <= low + middle


def test_laden_pioneer_has_the_papers_mass():
    masses = urdf(ROBOTS[-2]).findall(".//mass")
    assert sum(float(mass.get("value")) for mass in masses) == 9 + 4.5 + 0.375 + 1.125


@pytest.mark.parametrize("robot", ROBOTS)
def test_both_gazebos_get_the_same_drive_and_scanners(robot):
    classic, harmonic = urdf(robot, "gazebo_classic"), urdf(robot, "gazebo")

    def texts(body, path):
        return [element.text for element in body.findall(path)]

    joints = {joint.get("name") for joint in classic.findall("joint[@type='continuous']")}
    assert {*texts(classic, ".//left_joint"), *texts(classic, ".//right_joint")} == joints
    for path in (".//left_joint", ".//right_joint", ".//min_angle", ".//max_angle", ".//range/*"):
        assert texts(classic, path) == texts(harmonic, path)
    assert classic.findtext(".//wheel_separation") == harmonic.findtext(".//wheel_separation")
    diameter = float(classic.findtext(".//wheel_diameter"))
    assert diameter == 2 * float(harmonic.findtext(".//wheel_radius"))
    assert set(texts(classic, ".//ros/namespace")) == {f"/{robot.name}"}


@pytest.mark.parametrize("robot", [*ROBOTS, replace(COROBOT, name="R2 <D2>")])
def test_bridge_carries_exactly_the_topics_of_the_harmonic_model(robot):
    topics = {f"/{e.text}" for e in urdf(robot, "gazebo").iter() if e.tag.endswith("topic")}
    bridge = bridged_topics(robot)
    assert {entry["topic_name"] for entry in bridge} == topics
    inward = [entry["topic_name"] for entry in bridge if entry["direction"] == "ROS_TO_GZ"]
    assert [topic.rpartition("/")[2] for topic in inward] == ["cmd_vel"]


@pytest.mark.parametrize(("stamped", "kind"), [(False, "Twist"), (True, "TwistStamped")])
def test_bridge_takes_the_commands_that_nav2_sends(stamped, kind):
    (command,) = (e for e in bridged_topics(COROBOT, stamped) if e["direction"] == "ROS_TO_GZ")
    assert command["ros_type_name"] == f"geometry_msgs/msg/{kind}"
    assert command["gz_type_name"] == "gz.msgs.Twist"


@pytest.mark.parametrize("robot", ROBOTS[-2:])
def test_no_rendered_lidar_meets_the_floor_within_its_range(robot):
    """The size of the cube's faces is that of gz-rendering 8's Ogre2GpuRays::ConfigureCamera."""
    body = urdf(robot, "gazebo")

    def height(link):
        joint = body.find(f"joint/child[@link='{link}']/..")
        if joint is None:
            return 0.0
        above = float(joint.find("origin").get("xyz").split()[2])
        return above + height(joint.find("parent").get("link"))

    lidars = body.findall(".//sensor")
    assert len(lidars) == 3
    for lidar in lidars:
        beams, first, last, far = (
            float(lidar.findtext(f".//{key}"))
            for key in ("samples", "min_angle", "max_angle", "max")
        )
        pixels = max(128, 2 ** math.ceil(math.log2(int(beams * math.pi / 2 / (last - first)))))
        assert height(lidar.get("name")) * pixels > 1.5 * far


@pytest.mark.parametrize("name", ["lab", "office", "field"])
def test_bundled_scenarios_fit_gazebo(name):
    assert unfit_for_gazebo(load_scenario(name)) is None


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({"robots": [{"name": "a", "start": [0, 0]}]}, "no `map` or `world`"),
        ({"world": "lab", "robots": [{"name": "a", "start": [0.3, 2]}]}, "a starts too close"),
        (
            {
                "world": "lab",
                "models": {"tug": {"mass": 40}},
                "robots": [{"name": "a", "model": "tug", "start": "room1"}],
            },
            "a is a tug",
        ),
    ],
)
def test_what_gazebo_cannot_run_is_named(keys, why):
    assert why in unfit_for_gazebo(scenario_from_dict({"version": 1, **keys}))
