"""A robot's position and battery, as its topics tell them."""

import math
from collections.abc import Callable

from nav_msgs.msg import GridCells
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from mrta.errors import InputError
from mrta.model import Point, Robot, limits
from mrta.model.levels import Levels
from mrta.model.robots import MODELLED
from mrta.protocol.effects import Now, Telemetry
from mrta_ros.nodes.executor import Executor
from mrta_ros.telemetry.battery import BatteryReader
from mrta_ros.telemetry.position import PositionTracker
from mrta_ros.transport.names import MAP_FRAME

# A best-effort subscription hears reliable publishers too.
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A real robot's position is stale after this many seconds. A simulator's lasts two leases, since
# a busy computer holds a simulator up together with its robots.
_STALE_POSITION = 3.0
# A report of obstacles counts for this many seconds, and has at most this many cells.
_STALE_OBSTACLES, _MOST_CELLS = 3.0, 20_000
# Cells farther from the robot than these metres are left out.
_FARTHEST_CELL = 4.0


class Sensors:
    """Gathers a robot's `Telemetry`. It reports what is missing or stale, and invents nothing."""

    def __init__(
        self,
        executor: Executor,
        node: Node,
        robot: Robot,
        now: Callable[[], Now],
        lease: float,
        real: bool,
        levels: Levels,
    ) -> None:
        self._robot = robot
        self._now = now
        self._stale_after = 2 * lease
        stale_position = _STALE_POSITION if real else self._stale_after
        self.tracker = PositionTracker(executor, node, now, stale_position)
        self._reader = BatteryReader(robot.battery.scale)
        self._charge: float | None = None
        self._full = False
        self._heard_at = -math.inf
        # What is missing is no fault until the robot's nodes have had a lease to find each other.
        self._expected_by = now().steady + lease
        topic = "battery_state" if robot.battery.topic in ("", MODELLED) else robot.battery.topic
        self._battery = node.create_subscription(BatteryState, topic, self._hear_battery, _LATEST)
        executor.defer(self._battery)
        self._cells: tuple[Point, ...] = ()
        self._cells_at = -math.inf
        executor.defer(node.create_subscription(GridCells, "obstacles", self._hear_cells, _LATEST))
        # The level on whose map the robot's pose is, as its driver says; "" while that is unknown.
        self._levels, self.level = levels, ""
        self._changes_level = False
        if levels:
            node.create_subscription(String, "level", self._hear_level, _LATCHED)
            self._switch_odometer()

    def read(self, has_servers: bool, remaining: float, start: Point) -> Telemetry:
        """`start` stands for the position of a robot that has never had one."""
        tracker, steady = self.tracker, self._now().steady
        charge = self._charge if steady < self._heard_at + self._stale_after else None
        # While its navigation starts, a robot has odometry and no pose yet, which is no fault.
        fault = tracker.fault if has_servers or tracker.position is not None else ""
        position = self._in_plane(tracker.position) if tracker.position else None
        can_move = has_servers and position is not None and not fault
        if not fault and steady >= self._expected_by:
            if not has_servers:
                fault = "has no navigation yet: nothing serves its go_to, or its work"
            elif tracker.position is None:
                fault = "has no position: nothing comes on its pose or odom"
            elif position is None:
                said = (
                    f"names the unknown level {self.level[:100]!r}" if self.level else "is silent"
                )
                fault = f"is unsure of its level: its driver's `level` topic {said}"
            elif charge is None:
                fault = f"has no battery reading on {self._battery.topic_name}"
        return Telemetry(
            position=position or start,
            yaw=tracker.yaw,
            odometer=tracker.odometer,
            charge=charge,
            read_at=self._heard_at,
            can_move=can_move,
            full=self._full and charge is not None,
            remaining=remaining,
            fault=fault,
            obstacles=self._cells if steady < self._cells_at + _STALE_OBSTACLES else None,
        )

    def set_changing_level(self, changes_level: bool) -> None:
        """Pause the odometer. `level` is too late for that, as a new map's pose may come first."""
        self._changes_level = changes_level
        self._switch_odometer()

    def _in_plane(self, point: Point) -> Point | None:
        if not self._levels:
            return point
        is_known = self.level in self._levels.names and abs(point.x) <= limits.LEVEL_REACH
        return self._levels.to_plane(point, self.level) if is_known else None

    def _hear_level(self, message: String) -> None:
        self.level, self._cells_at = message.data, -math.inf
        self._switch_odometer()

    def _switch_odometer(self) -> None:
        is_on_a_map = bool(self.level) or not self._levels
        self.tracker.count_distance(is_on_a_map and not self._changes_level)

    def _hear_cells(self, message: GridCells) -> None:
        if message.header.frame_id != MAP_FRAME or len(message.cells) > _MOST_CELLS:
            raise InputError(
                f"obstacles must be up to {_MOST_CELLS} cells in the frame {MAP_FRAME}"
            )
        if here := self.tracker.position:
            cells = (Point(cell.x, cell.y) for cell in message.cells)
            near = (cell for cell in cells if math.dist(cell, here) < _FARTHEST_CELL)
            self._cells = tuple(filter(None, map(self._in_plane, near)))
            self._cells_at = self._now().steady

    def _hear_battery(self, message: BatteryState) -> None:
        fraction = self._reader.fraction(message)
        self._charge = None if fraction is None else fraction * self._robot.battery.capacity
        self._full = message.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_FULL
        self._heard_at = self._now().steady
