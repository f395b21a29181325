from pathlib import Path

import pytest
import yaml

from mrta.errors import InputError
from mrta.files.scenario import load_scenario
from mrta_bringup.options import arguments, make_plan
from mrta_bringup.rviz import rviz_configuration
from mrta_ros.nodes.processes import Fleet, fleet_processes

ROOT = Path(__file__).parents[2]
NAV2 = [
    *("nav2_amcl", "nav2_behaviors", "nav2_bt_navigator", "nav2_controller", "nav2_planner"),
    *("nav2_map_server", "nav2_navfn_planner", "nav2_simple_commander"),
    *("nav2_regulated_pure_pursuit_controller", "rclcpp_components", "robot_state_publisher"),
    *("tf2_ros_py", "xacro"),
]
CLASSIC, HARMONIC = ["gazebo_ros", "gazebo_plugins"], ["ros_gz_sim", "ros_gz_bridge"]


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Plans a launch on a machine with only the given packages and programs."""
    index = tmp_path / "share" / "ament_index" / "resource_index" / "packages"
    index.mkdir(parents=True)
    for name in ("AMENT_PREFIX_PATH", "PATH"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "MRTA_NETWORK"):
        monkeypatch.delenv(name, raising=False)

    def plan(packages=(), programs=(), **given):
        for package in packages:
            (index / package).touch()
        for program, output in dict(programs).items():
            (tmp_path / program).write_text(f"#!/bin/sh\necho {output}\n")
            (tmp_path / program).chmod(0o755)
        defaults = {name: default for name, (default, _) in arguments("lab").items()}
        return make_plan(defaults | given, tmp_path)

    return plan


@pytest.mark.parametrize(
    ("packages", "programs", "sim", "note"),
    [
        ([], {}, "kinematic", "No Gazebo with Nav2 is installed"),
        (CLASSIC, {"gzserver": ""}, "kinematic", "sim:=gazebo_classic needs nav2_simple"),
        (NAV2 + CLASSIC, {"gzserver": ""}, "gazebo_classic", "Using"),
        (NAV2 + CLASSIC + HARMONIC, {"gzserver": "", "gz": "8.6.0"}, "gazebo", "Using"),
        (NAV2 + CLASSIC + HARMONIC, {"gzserver": "", "gz": "6.16.0"}, "gazebo_classic", "Using"),
        (NAV2 + HARMONIC, {}, "kinematic", "needs Gazebo Harmonic"),
    ],
)
def test_auto_takes_the_gazebo_that_is_installed_or_says_why_not(
    plan, packages, programs, sim, note
):
    chosen = plan(packages, programs)
    assert chosen.sim == sim
    assert note in chosen.notes[0]
    assert chosen.fleet.drive == ("kinematic" if sim == "kinematic" else "navigation")


def test_kinematic_starts_the_processes_of_mrta_up(plan):
    fleet = plan(sim="kinematic").fleet
    assert fleet_processes(fleet) == fleet_processes(Fleet("lab", fleet.state))


def test_real_robots_run_on_the_real_clock_and_are_told_of_loopback(plan):
    real = plan(NAV2, sim="none")
    assert (real.fleet.sim_time, real.fleet.drive, real.network) == (False, "navigation", False)
    assert any("network:=true" in note for note in real.notes)


@pytest.mark.parametrize(
    ("robots", "names"),
    [("all", "123456"), ("2", "12"), ("mr5", "5"), ("mr5, mr1,", "51"), ("[mr1,mr1]", "1")],
)
def test_robots_by_count_or_by_name(plan, robots, names):
    assert [robot.name for robot in plan(robots=robots).scenario.robots] == [
        f"mr{n}" for n in names
    ]


def test_allocator_and_bid_replace_the_scenarios(plan):
    settings = plan(allocator="hungarian", bid="time").scenario.settings
    assert (settings.allocator, settings.bid) == ("hungarian", "time")


@pytest.mark.parametrize(
    ("display", "given", "rviz", "window"),
    [
        (":0", {}, True, True),
        (":0", {"rviz": "False"}, False, True),
        (":0", {"headless": "True"}, False, False),
        (":0", {"headless": "true", "rviz": "true"}, True, False),
        ("", {}, False, False),
    ],
)
def test_windows(plan, monkeypatch, display, given, rviz, window):
    monkeypatch.setenv("DISPLAY", display)
    chosen = plan(["rviz2"], **given)
    assert (chosen.rviz, chosen.window) == (rviz, window)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"sim": "gazbo"}, "did you mean 'gazebo'"),
        ({"sim": "gazebo_classic"}, "needs gazebo_ros, .*rosdep install"),
        ({"sim": "none"}, "needs nav2_simple_commander"),
        ({"scenario": "lba"}, "unknown scenario"),
        ({"allocator": "best"}, "unknown allocator"),
        ({"bid": "money"}, "unknown bid"),
        ({"robots": "0"}, "the scenario has 6"),
        ({"robots": "7"}, "the scenario has 6"),
        ({"robots": "mr1,mr9"}, "unknown robot 'mr9'"),
        ({"headless": "perhaps"}, "value of headless"),
        ({"rviz": "true"}, "no display"),
        ({"speed": "fast"}, "speed must be a number"),
        ({"speed": "nan"}, "finite"),
        ({"world": "mine.world"}, "is for Gazebo"),
    ],
)
def test_bad_arguments_are_explained(plan, given, complaint):
    with pytest.raises(InputError, match=complaint):
        plan(**given)


def test_rviz_opens_with_the_whole_site_in_view():
    text = rviz_configuration(ROOT / "config" / "rviz" / "fleet.rviz", load_scenario("office"))
    view = yaml.safe_load(text)["Visualization Manager"]["Views"]["Current"]
    assert (view["X"], view["Y"]) == (26, 7.5)
    assert 900 < 52 * view["Scale"] < 1100
