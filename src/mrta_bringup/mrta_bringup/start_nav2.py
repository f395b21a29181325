"""The short-lived process that fills a robot's container with Nav2's nodes, and activates them.

Its arguments are the robot's namespace and parameter file. launch_ros can load nodes too, but it
waits for ever if a reply is lost.
"""

import sys
from pathlib import Path
from typing import Any

import rclpy
from composition_interfaces.srv import ListNodes, LoadNode
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from mrta_bringup.lifecycle import Caller, StartError, activate
from mrta_bringup.navigation import (
    COMPONENTS,
    CONTAINER,
    OWN_TRANSFORMS,
    SERVERS,
    read_parameters,
)

_PATIENCE = 600.0


def _load(caller: Caller, namespace: str, name: str, parameters: dict[str, Any]) -> None:
    package, plugin = COMPONENTS[name]
    request = LoadNode.Request(
        package_name=package,
        plugin_name=plugin,
        node_name=name,
        node_namespace=namespace,
        remap_rules=list(OWN_TRANSFORMS),
        parameters=[Parameter(key, value=v).to_parameter_msg() for key, v in parameters.items()],
    )
    services = f"{CONTAINER}/_container"
    while True:
        listed = caller.call(ListNodes, f"{services}/list_nodes", ListNodes.Request())
        if f"{namespace}/{name}" in listed.full_node_names:
            return
        reply = caller.call_once(LoadNode, f"{services}/load_node", request)
        if reply is not None and not reply.success:
            raise StartError(f"{name} did not load: {reply.error_message}")


def main() -> None:
    namespace, nodes = sys.argv[1], read_parameters(Path(sys.argv[2]))
    rclpy.init(args=[])
    node = Node("start_nav2", namespace=namespace, start_parameter_services=False)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    caller = Caller(node, executor, _PATIENCE)
    try:
        for name in COMPONENTS:
            _load(caller, namespace, name, nodes[f"{namespace}/{name}"])
        activate(caller, list(SERVERS))
    except StartError as error:
        sys.exit(f"Error: {error}")
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    finally:
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
