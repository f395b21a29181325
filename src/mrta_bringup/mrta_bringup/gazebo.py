"""Launch actions for either Gazebo, its robots, and a Nav2 stack for each."""

import os
import shlex
import sys
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_share_directory
from launch.actions import ExecuteProcess, IncludeLaunchDescription, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from mrta.model import Point, Robot
from mrta.sim.motion import start_positions
from mrta.world.floorplan import Floorplan
from mrta_bringup.failures import STOP_PATIENCE, stop_on_exit
from mrta_bringup.maps import map_files
from mrta_bringup.navigation import (
    CONTAINER,
    OWN_TRANSFORMS,
    Parameters,
    nav2_parameters,
    parameter_file,
)
from mrta_bringup.options import Plan
from mrta_bringup.robots import bridged, bridged_topics, describe
from mrta_bringup.simulators import CLASSIC
from mrta_bringup.worlds import SUFFIXES, world_sdf
from mrta_ros.transport.names import namespace, ros_name

_LOOPBACK = {"GAZEBO_IP": "127.0.0.1", "IGN_IP": "127.0.0.1", "GZ_IP": "127.0.0.1"}
_SPAWN_PATIENCE = "300"


def gazebo_actions(plan: Plan, share: Path, scratch: Path) -> list[Any]:
    scenario = plan.scenario
    world = plan.world or _write(
        scratch / f"site{SUFFIXES[plan.sim]}", world_sdf(scenario.site, plan.sim)
    )
    map_file, starts = _map_file(plan, scratch), start_positions(scenario)
    distro = os.environ.get("ROS_DISTRO", "")
    # Nothing waits for a spawner to end, since one that loses its reply never does.
    robots: list[Any] = []
    for robot in scenario.robots:
        urdf, start = describe(robot, plan.sim, share / "models"), starts[robot.name]
        file = _write(scratch / f"{ros_name(robot.name)}.urdf", urdf)
        parameters = nav2_parameters(robot, urdf, start, map_file, share / "config/nav2", distro)
        robots += [_spawn(plan.sim, robot, start, file), *_nav2(robot, parameters, scratch)]
    local = {} if plan.network else _LOOPBACK
    return [
        *(SetEnvironmentVariable(name, value) for name, value in local.items()),
        *(_classic(plan, world) if plan.sim == CLASSIC else _harmonic(plan, world, scratch)),
        *robots,
    ]


def _classic(plan: Plan, world: Path) -> list[Any]:
    plugins = ["-s", "libgazebo_ros_init.so", "-s", "libgazebo_ros_factory.so"]
    # Or Gazebo would wait for an online database that these worlds never use.
    database = os.environ.get("GAZEBO_MODEL_DATABASE_URI", "") if plan.world else ""
    environment = {"GAZEBO_MODEL_DATABASE_URI": database}
    server = ExecuteProcess(
        cmd=["gzserver", str(world), *plugins],
        output="screen",
        additional_env=environment,
        sigterm_timeout=STOP_PATIENCE,
        on_exit=stop_on_exit("Gazebo ended. Is another one running?", lambda _: True),
    )
    window = ExecuteProcess(cmd=["gzclient"], additional_env=environment)
    return [server, window] if plan.window else [server]


def _harmonic(plan: Plan, world: Path, scratch: Path) -> list[Any]:
    flags = "-r" if plan.window else "-r -s --headless-rendering"
    launch_file = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    # gz_args goes through a shell.
    arguments = {"gz_args": f"{flags} {shlex.quote(str(world))}", "on_exit_shutdown": "true"}
    topics = [bridged("/clock", "rosgraph_msgs/msg/Clock", "Clock")]
    topics += [topic for robot in plan.scenario.robots for topic in bridged_topics(robot)]
    bridge = _write(scratch / "bridge.yaml", yaml.safe_dump(topics))
    return [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(launch_file)), launch_arguments=arguments.items()
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": str(bridge)}],
        ),
    ]


def _spawn(sim: str, robot: Robot, start: Point, urdf: Path) -> Node:
    name = ros_name(robot.name)
    if sim == CLASSIC:
        package, executable = "gazebo_ros", "spawn_entity.py"
        arguments = ["-entity", name, "-timeout", _SPAWN_PATIENCE]
    else:
        package, executable, arguments = "ros_gz_sim", "create", ["-name", name]
    arguments += ["-file", str(urdf), "-x", f"{start.x:.3f}", "-y", f"{start.y:.3f}", "-z", "0.01"]
    return Node(
        package=package,
        executable=executable,
        name=f"spawn_{name}",
        arguments=arguments,
        on_exit=stop_on_exit(f"Gazebo did not take {robot.name}"),
    )


def _nav2(robot: Robot, parameters: Parameters, scratch: Path) -> list[Any]:
    name, space = ros_name(robot.name), namespace(robot.name)
    file = _write(scratch / f"{name}.nav2.yaml", parameter_file(robot, parameters))
    # The costmaps are nodes inside the servers, and see only the process's own arguments.
    arguments = ["--log-level", "warn", "--params-file", str(file)]
    arguments += [word for rule in OWN_TRANSFORMS for word in ("-r", rule)]
    container = Node(
        package="rclcpp_components",
        executable="component_container_isolated",
        name=CONTAINER,
        exec_name=f"{name}_nav2",
        namespace=space,
        ros_arguments=arguments,
        output="screen",
        sigterm_timeout=STOP_PATIENCE,
    )
    starter = ExecuteProcess(
        cmd=[sys.executable, "-m", "mrta_bringup.start_nav2", space, str(file)],
        name=f"{name}_start_nav2",
        output="screen",
        on_exit=stop_on_exit(f"{robot.name}'s Nav2 did not start"),
    )
    return [container, starter]


def _map_file(plan: Plan, scratch: Path) -> Path:
    floor = plan.scenario.site.floor
    assert floor is not None
    grid = floor.grid() if isinstance(floor, Floorplan) else floor
    if grid.source:
        return grid.source.resolve()
    for name, contents in map_files("site", grid).items():
        (scratch / name).write_bytes(contents)
    return scratch / "site.yaml"


def _write(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path
