"""The process of one robot's agent: its consumer, producer and auctioneer."""

import sys
from functools import partial

from mrta_ros import names
from mrta_ros.consumer_node import ConsumerNode
from mrta_ros.post import Post
from mrta_ros.processes import Fleet
from mrta_ros.producer_node import ProducerNode
from mrta_ros.runtime import Runtime, ros_seconds, run


def build(runtime: Runtime) -> None:
    name, fleet = sys.argv[1], Fleet.from_json(sys.argv[2])
    scenario, namespace = fleet.load(), names.namespace(name)
    runtime.speed = fleet.speed
    node = runtime.node("consumer", namespace, fleet.sim_time)
    post = Post(runtime, node, name, scenario.settings.lease)
    auctioneer, ros_time = runtime.node("auctioneer", namespace), partial(ros_seconds, node)
    ProducerNode(runtime, post, auctioneer, scenario, fleet.state, ros_time, fleet.sim_time)
    ConsumerNode(runtime, post, node, scenario, scenario.robot(name))


if __name__ == "__main__":
    run(build)
