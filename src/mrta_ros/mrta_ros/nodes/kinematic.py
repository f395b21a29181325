"""The kinematic simulator: serves each robot's GoTo and Work, and publishes odom and /clock."""

import math
import sys
import time
from functools import partial

from geometry_msgs.msg import PoseStamped
from mrta_msgs.action import GoTo, Work
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from mrta.model import Point
from mrta.model.checks import check_number
from mrta.model.geometry import check_point
from mrta.model.levels import Levels
from mrta.sim.motion import Rover, rover_for
from mrta.site.starts import start_positions
from mrta.site.travel.travel import Travel
from mrta_ros.nodes.processes import Fleet
from mrta_ros.nodes.runtime import Runtime, ros_seconds, run
from mrta_ros.nodes.state_file import read_numbers, write_numbers
from mrta_ros.nodes.timed_work import TimedWork
from mrta_ros.transport import names
from mrta_ros.transport.conversions import pose_to_ros, time_to_ros

# Simulated seconds a step while something drives, and otherwise; and a step's steady limits.
# Every step wakes every process, so steps are no finer than they need to be.
_DRIVING_STEP = 0.1
_STANDING_STEP = 5.0
_PERIODS = (0.05, 1.0)
# With more robots than this, steps grow longer with their number. Arrivals stay on time.
_FEW_ROBOTS = 6
_REPORT_PERIOD = 1.0
# Simulated seconds that a change of level takes.
_LOCALISING = 1.0


class Body(TimedWork):
    follows_path = True

    def __init__(
        self, node: Node, rover: Rover, travel: Travel, levels: Levels, clock: "Simulator"
    ) -> None:
        super().__init__(node, lambda: clock.time, ("go_to", "work"))
        self.rover = rover
        self._travel = travel
        self._yaw: float | None = None
        self._moved_at = clock.time
        self._catch_up = partial(clock.catch_up, self)
        self._step = clock.step
        self._odom = node.create_publisher(Odometry, "odom", 50)
        self._levels = levels
        if levels:
            self.set_level(levels.name_at(rover.position))

    def go_to(self, goal: GoTo.Goal) -> None:
        # One path replaces another with no halt, and the old one's end must not finish this goal.
        self.done_at = math.inf
        self._catch_up()
        if not self.rover.path:
            # Else readers would take it to have crept off since its last report.
            self.publish([self.odometry(self.ros_time())])
        point = Point(goal.pose.pose.position.x, goal.pose.pose.position.y)
        check_point("the goal", point)
        check_number("the speed limit", goal.speed_limit)
        corners = [Point(at.pose.position.x, at.pose.position.y) for at in goal.path.poses]
        for corner in corners:
            check_point("the path", corner)
        here, facing = self.rover.position, goal.pose.pose.orientation
        level = self._levels.name_at(here)
        point, *corners = (self._levels.to_plane(at, level) for at in (point, *corners))
        self._yaw = 2 * math.atan2(facing.z, facing.w) if goal.turn else None
        if path := _ahead(here, corners) if corners else self._travel.path(here, point):
            self.rover.follow(path[1:] or path, goal.speed_limit, self._yaw)
            self.done_at = self.ros_time() + self.rover.seconds_left
        else:
            self.rover.halt()
            self.finish(False, f"no route to {self._levels.describe(point, '.2f')}")

    def change_level(self, level: str, pose: PoseStamped) -> None:
        self._catch_up()
        # Else the modelled battery could take the jump for a drive since the last report.
        self.publish([self.odometry(self.ros_time())])
        at, facing = pose.pose.position, pose.pose.orientation
        self.rover.position = self._levels.to_plane(Point(at.x, at.y), level)
        self.rover.heading = 2 * math.atan2(facing.z, facing.w)
        self._step()
        self.publish([self.odometry(self.ros_time())])
        self.done_at = self.ros_time() + _LOCALISING

    def work(self, goal: Work.Goal) -> None:
        self._catch_up()
        super().work(goal)

    def halt(self) -> None:
        if self.rover.path:
            self._catch_up()
        super().halt()
        self.rover.halt()
        if self._levels:
            self.set_level(self._levels.name_at(self.rover.position))

    def advance(self, end: float) -> list[Odometry]:
        """Returns odometry for each corner too, so that its readers measure the true path."""
        rover, start, self._moved_at = self.rover, self._moved_at, end
        way = []
        while rover.path:
            leg = rover.seconds_to_next
            seconds = leg if end >= self.done_at else min(leg, end - start)
            rover.advance(seconds)
            if not rover.path and self._yaw is not None:
                rover.heading = self._yaw
            start = min(start + seconds, end)
            way.append(self.odometry(start))
            if seconds < leg:
                break
        return way

    def odometry(self, stamp: float) -> Odometry:
        odom = Odometry(child_frame_id="base_link")
        odom.header.frame_id, odom.header.stamp = names.MAP_FRAME, time_to_ros(stamp)
        odom.pose.pose = pose_to_ros(
            self._levels.local(self.rover.position), self.rover.heading
        ).pose
        odom.twist.twist.linear.x = float(self.rover.velocity)
        return odom

    def publish(self, way: list[Odometry]) -> None:
        for odom in way:
            self._odom.publish(odom)


def _ahead(position: Point, corners: list[Point]) -> list[Point]:
    """The robot may have driven on since the path was sent, and need not go back to its start."""

    def detour(leg: int) -> float:
        start, end = corners[leg], corners[leg + 1]
        return math.dist(start, position) + math.dist(position, end) - math.dist(start, end)

    return [position, *corners[min(range(len(corners) - 1), key=detour, default=-1) + 1 :]]


class Simulator:
    """Picks up where it was if it is started again with the same state folder.

    It saves positions and the time before it tells them. Else a crash would turn the clock back,
    and put robots onto floor that they have given up.
    """

    def __init__(self, runtime: Runtime, fleet: Fleet) -> None:
        scenario = fleet.load()
        self._speed = fleet.speed
        # An added robot has a simulator of its own, which follows the fleet's clock.
        own = bool(fleet.joined_robot)
        follows, leads = fleet.sim_time and own, fleet.sim_time and not own
        # Parts of a fleet may share a state folder. Earlier releases gave them one file.
        first = names.ros_name(fleet.local_robots(scenario)[0].name)
        whole = fleet.state / "simulator.json"
        self._store = fleet.state / f"{first}.simulator.json" if fleet.only else whole
        saved = read_numbers(self._store) or read_numbers(whole) or {}
        self.time = saved.get("time", 1e-3) if fleet.sim_time else time.time()
        node = runtime.node("simulator", names.namespace(fleet.only[0]) if own else "", follows)
        self._clock = node.create_publisher(Clock, "/clock", 1) if leads else None
        self._ros_time = partial(ros_seconds, node) if follows else None
        self._bodies: dict[str, Body] = {}
        starts = start_positions(scenario)
        if fleet.joined_robot or fleet.spot:
            # The station has chosen the spot, by where the others are now.
            starts = {robot.name: scenario.site.locate(robot.start) for robot in scenario.robots}
        for robot in fleet.local_robots(scenario):
            name, (x, y) = robot.name, starts[robot.name]
            start = Point(saved.get(f"{name}.x", x), saved.get(f"{name}.y", y))
            travel = scenario.site.travel(robot.radius)
            if travel.distance(start, Point(x, y)) == math.inf:
                start = Point(x, y)
            node = runtime.node("body", names.namespace(name))
            self._bodies[name] = Body(
                node, rover_for(robot, start), travel, scenario.site.levels, self
            )
        self._stepped_at = self._timed_at = self._reported_at = time.monotonic()

    def poll(self) -> float:
        if (wait := self._next_step() - time.monotonic()) > 0:
            return wait
        self.step()
        return self._next_step() - time.monotonic()

    def close(self) -> None:
        self._save()
        for body in self._bodies.values():
            body.close()

    def catch_up(self, body: Body) -> None:
        """Before a goal begins or ends. A whole step for each would wake the fleet n² times."""
        if time.monotonic() >= self._stepped_at + self._period(driving=True):
            self.step()
        else:
            self._move_time()
            if way := body.advance(self.time):
                self._save()
                body.publish(way)

    def step(self) -> None:
        steady = self._stepped_at = self._move_time()
        ways = {body: body.advance(self.time) for body in self._bodies.values()}
        self._save()
        if self._clock:
            self._clock.publish(Clock(clock=time_to_ros(self.time)))
        reporting = steady >= self._reported_at + _REPORT_PERIOD
        for body, way in ways.items():
            body.publish([body.odometry(self.time)] if reporting and not way else way)
            body.poll()
            if reporting:
                working = body.done_at - self.time if body.done_at < math.inf else 0.0
                body.report(body.rover.remaining or working)
        if reporting:
            self._reported_at = steady

    def _move_time(self) -> float:
        """Returns the steady time."""
        steady = time.monotonic()
        elapsed, self._timed_at = steady - self._timed_at, steady
        if self._clock:
            # On an overloaded machine the simulation slows down rather than leap.
            self.time += min(elapsed, 2 * self._period()) * self._speed
        elif self._ros_time:
            self.time = max(self.time, self._ros_time())
        else:
            self.time += elapsed
        return steady

    def _period(self, driving: bool = False) -> float:
        driving = driving or any(body.rover.path for body in self._bodies.values())
        period = (_DRIVING_STEP if driving else _STANDING_STEP) / self._speed
        stretch = max(len(self._bodies) / _FEW_ROBOTS, 1.0)
        return min(stretch * max(period, _PERIODS[0]), _PERIODS[1])

    def _next_step(self) -> float:
        done_at = min((body.done_at for body in self._bodies.values()), default=math.inf)
        soonest = max((done_at - self.time) / self._speed, _PERIODS[0] / 2)
        return self._stepped_at + min(self._period(), soonest)

    def _save(self) -> None:
        numbers = {"time": self.time} if self._clock else {}
        for name, body in self._bodies.items():
            numbers[f"{name}.x"], numbers[f"{name}.y"] = body.rover.position
        write_numbers(self._store, numbers)


def build(runtime: Runtime) -> None:
    fleet = Fleet.from_json(sys.argv[1])
    runtime.parameters = fleet.parameters()
    runtime.parts.append(Simulator(runtime, fleet))


if __name__ == "__main__":
    run(build)
