"""The process that passes Harmonic's clock on at a rate that a fleet of Python nodes can afford.

Harmonic tells the time at every physics step, and neither it nor the bridge can be set to less.
"""

import time

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from mrta_ros.nodes.runtime import Runtime, run

EVERY_STEP = "/mrta/gazebo_clock"
_PERIOD = 0.05


def _throttle(runtime: Runtime) -> None:
    node = runtime.node("clock")
    publisher = node.create_publisher(Clock, "/clock", 1)

    def relay(message: Clock) -> None:
        publisher.publish(message)
        # Meanwhile the middleware drops all but the latest, which costs far less than Python would.
        time.sleep(_PERIOD)

    latest = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(Clock, EVERY_STEP, relay, latest)


if __name__ == "__main__":
    run(_throttle)
