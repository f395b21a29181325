"""One robot's Nav2 stack: which nodes it has, and their parameters."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from mrta.model import Point, Robot
from mrta_ros.transport.names import namespace

# Each node's package and component, in the order in which they are activated.
SERVERS = {
    "map_server": ("nav2_map_server", "nav2_map_server::MapServer"),
    "amcl": ("nav2_amcl", "nav2_amcl::AmclNode"),
    "controller_server": ("nav2_controller", "nav2_controller::ControllerServer"),
    "planner_server": ("nav2_planner", "nav2_planner::PlannerServer"),
    "behavior_server": ("nav2_behaviors", "behavior_server::BehaviorServer"),
    "bt_navigator": ("nav2_bt_navigator", "nav2_bt_navigator::BtNavigator"),
}
COMPONENTS = {
    "robot_state_publisher": (
        "robot_state_publisher",
        "robot_state_publisher::RobotStatePublisher",
    ),
    **SERVERS,
}
CONTAINER = "nav2"
# Each robot has a transform tree of its own, as in Nav2's own multi-robot launch files.
OWN_TRANSFORMS = ("/tf:=tf", "/tf_static:=tf_static")
_COSTMAPS = ("local_costmap/local_costmap", "global_costmap/global_costmap")
_INFLATION = 0.45

Parameters = dict[str, dict[str, Any]]


def nav2_parameters(
    robot: Robot, urdf: str, start: Point, map_file: Path, config: Path, distro: str
) -> Parameters:
    """Flat parameters by node: config/nav2.yaml, the distro's changes, and the robot's own."""
    nodes = read_parameters(config / "nav2.yaml")
    changes = config / f"{distro}.yaml"
    own = _fitted(robot, start, map_file) | {"robot_state_publisher": {"robot_description": urdf}}
    for layer in (read_parameters(changes) if changes.is_file() else {}, own):
        for node, parameters in layer.items():
            nodes.setdefault(node, {}).update(parameters)
    # No lifecycle manager listens to the servers' heartbeats.
    common = {"use_sim_time": True, "bond_heartbeat_period": 0.0}
    return {node: parameters | common for node, parameters in nodes.items()}


def parameter_file(robot: Robot, nodes: Parameters) -> str:
    """The text of a ROS parameter file for the robot's namespace."""
    space = namespace(robot.name)
    named = {f"{space}/{node}": {"ros__parameters": own} for node, own in nodes.items()}
    return yaml.safe_dump(named)


def _fitted(robot: Robot, start: Point, map_file: Path) -> Parameters:
    # ROS refuses an integer for a parameter that is a double.
    speed, radius = float(robot.speed), float(robot.radius)
    costmap = {
        "robot_radius": radius,
        "inflation_layer.inflation_radius": radius + _INFLATION,
        # A costmap lives one namespace deeper than its robot.
        "obstacle_layer.scan.topic": f"{namespace(robot.name)}/scan",
    }
    return {
        "map_server": {"yaml_filename": str(map_file)},
        "amcl": {"initial_pose.x": float(start.x), "initial_pose.y": float(start.y)},
        "controller_server": {
            "FollowPath.desired_linear_vel": speed,
            "FollowPath.regulated_linear_scaling_min_speed": min(speed / 2, 0.25),
            "FollowPath.min_approach_linear_velocity": min(speed / 2, 0.1),
            "FollowPath.approach_velocity_scaling_dist": min(max(speed, 0.4), 1.5),
            "FollowPath.lookahead_dist": min(max(speed, 0.5), 1.5),
            "progress_checker.required_movement_radius": min(speed, 0.25),
        },
        **dict.fromkeys(_COSTMAPS, costmap),
    }


def read_parameters(path: Path) -> Parameters:
    nodes = yaml.safe_load(path.read_text(encoding="utf-8"))
    return {node: dict(_flat(entry["ros__parameters"])) for node, entry in nodes.items()}


def _flat(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
