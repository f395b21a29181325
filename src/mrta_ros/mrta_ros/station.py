"""The station's process: a producer with no body, which also keeps watch over the robots."""

import sys
import time
from functools import partial

from mrta_msgs import msg
from rclpy.node import Node

from mrta.market.protocol.messages import Envelope
from mrta.market.units import identifier_order
from mrta.model.robots import STATION
from mrta_ros import names
from mrta_ros.executor import Executor, Tap
from mrta_ros.post import Post
from mrta_ros.processes import Fleet, journal_path
from mrta_ros.producer_node import ProducerNode
from mrta_ros.runtime import Runtime, ros_seconds, run


class Watch:
    """The latest status of each robot that has been heard."""

    def __init__(self, executor: Executor, node: Node, post: Post) -> None:
        self._executor = executor
        self._node = node
        self._post = post
        self._statuses: dict[str, msg.RobotStatus | None] = {}
        self._taps: list[Tap] = []
        post.presence_listeners.append(self._hear_presence)

    def robots(self) -> list[msg.RobotStatus]:
        for tap in self._taps:
            tap.drain()
        robots = []
        for name in sorted(self._statuses, key=identifier_order):
            if status := self._statuses[name]:
                peer = self._post.roster.find(name, time.monotonic())
                status.activity = peer.presence.activity if peer else "offline"
                robots.append(status)
        return robots

    def _hear_presence(self, envelope: Envelope) -> None:
        name = envelope.sender
        if name not in self._statuses and name in self._post.roster.peers:
            self._statuses[name] = None
            self._post.prepare(name, "consumer")
            statuses = self._node.create_subscription(
                msg.RobotStatus,
                f"{names.namespace(name)}/status",
                lambda status: self._statuses.update({name: status}),
                1,
            )
            self._taps.append(self._executor.tap(statuses, on_demand=True))


def build(runtime: Runtime) -> None:
    fleet = Fleet.from_json(sys.argv[1])
    scenario = fleet.load()
    runtime.speed = fleet.speed
    node = runtime.node("auctioneer", "", fleet.sim_time)
    post = Post(runtime, node, STATION, scenario.settings.lease)
    ros_time = partial(ros_seconds, node)
    producer = ProducerNode(runtime, post, node, scenario, fleet.state, ros_time, fleet.sim_time)
    producer.robots = Watch(runtime.executor, node, post).robots
    if fleet.port is not None:
        from mrta_ros.live_page import LivePage

        journal = journal_path(fleet.state, STATION)
        page = LivePage(scenario, journal, post, lambda: producer.now().mission, fleet.port)
        runtime.parts.append(page)
        print(f"Watch the fleet at {page.url}", flush=True)


if __name__ == "__main__":
    run(build)
