"""A robot's energy node: integrates the power model, and publishes sensor_msgs/BatteryState."""

import json
import math
import sys
import time
from pathlib import Path

from mrta_msgs.msg import Load
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState

from mrta.model import Battery, Device, PowerModel, Robot
from mrta.model.cells import ModelledBattery
from mrta_ros import names
from mrta_ros.runtime import Runtime, ros_seconds, run
from mrta_ros.state_file import recall, remember

# The Pioneer's nominal voltage turns joules into the message's ampere-hours.
_VOLTS = 12.0
# Steady seconds between readings; the shorter once this many mission seconds have passed.
_PERIODS = (0.1, 1.0)
_RESOLUTION = 2.0


class EnergyNode:
    def __init__(
        self, runtime: Runtime, robot: Robot, store: Path, sim_time: bool, lease: float
    ) -> None:
        self._node = node = runtime.node("energy", names.namespace(robot.name), sim_time)
        self._robot = robot
        self._store = store
        self._lease = lease
        saved, battery = recall(store), robot.battery
        charge = battery.charge if saved is None else saved.get("charge", math.nan)
        if not 0 <= charge <= 1:
            charge = min(battery.charge, battery.threshold)
            node.get_logger().warning(f"{store} is damaged; assuming a charge of {charge:.0%}")
        self._battery = ModelledBattery(robot, charge * battery.capacity)
        # The ROS time up to which the battery has been drawn on, also while this node was down.
        self._time = (saved or {}).get("time", 0.0) if sim_time else 0.0
        self._load, self._load_heard = Load(), -math.inf
        self._last: tuple[tuple[float, float], float, float] | None = None
        self._published = (-math.inf, 0.0)
        self._publisher = node.create_publisher(BatteryState, "battery_state", 10)
        odometry = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(Odometry, "odom", self._hear_odom, odometry)
        node.create_subscription(Load, "load", self._hear_load, 10)
        runtime.parts.append(self)

    def poll(self) -> float:
        steady = time.monotonic()
        waited = steady - self._published[0]
        if waited >= _PERIODS[0]:
            ros_time = ros_seconds(self._node)
            if waited >= _PERIODS[1] or ros_time >= self._published[1] + _RESOLUTION:
                self._published, waited = (steady, ros_time), 0.0
                self._publish(ros_time)
        return _PERIODS[1] - waited

    def close(self) -> None:
        pass

    def _run_until(self, ros_time: float) -> None:
        # Simulated time is zero until the first /clock message, and may start over.
        if 0 < self._time < ros_time:
            load = self._load
            self._battery.run(ros_time - self._time, tuple(load.devices), load.charging)
        self._time = ros_time or self._time

    def _hear_load(self, load: Load) -> None:
        self._run_until(ros_seconds(self._node))
        self._load, self._load_heard = load, time.monotonic()

    def _hear_odom(self, odom: Odometry) -> None:
        position = odom.pose.pose.position.x, odom.pose.pose.position.y
        stamp = odom.header.stamp.sec + odom.header.stamp.nanosec / 1e9
        speed = abs(odom.twist.twist.linear.x)
        if not all(map(math.isfinite, (*position, speed))):
            raise ValueError("odometry that is not finite")
        if self._last:
            metres, seconds = math.dist(position, self._last[0]), stamp - self._last[1]
            pace = max(speed, self._last[2]) or self._robot.speed
            # A jump is odometry starting over, not a drive.
            if metres <= 1 + 2 * max(pace, self._robot.speed) * abs(seconds):
                self._battery.drive(metres, min(metres / pace, max(seconds, 1e-9)))
        self._last = position, stamp, speed

    def _publish(self, ros_time: float) -> None:
        if time.monotonic() > self._load_heard + self._lease:
            self._load = Load()
        self._run_until(ros_time)
        capacity, charge = self._robot.battery.capacity, self._battery.charge
        remember(self._store, {"charge": charge / capacity, "time": self._time})
        state = BatteryState(voltage=_VOLTS, current=math.nan, temperature=math.nan, present=True)
        state.header.stamp = self._node.get_clock().now().to_msg()
        state.percentage, state.charge = charge / capacity, charge / _VOLTS / 3600
        state.capacity = state.design_capacity = capacity / _VOLTS / 3600
        state.power_supply_status = (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if self._load.charging
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        )
        self._publisher.publish(state)


def build(runtime: Runtime) -> None:
    """The robot comes as JSON, which spares this small process the scenario's map and SciPy."""
    given = json.loads(sys.argv[2])
    keys = given["robot"]
    keys.update(
        devices=tuple(Device(**device) for device in keys["devices"]),
        battery=Battery(**keys["battery"]),
        power=PowerModel(**keys["power"]),
    )
    EnergyNode(runtime, Robot(**keys), Path(given["store"]), given["sim_time"], given["lease"])


if __name__ == "__main__":
    run(build)
