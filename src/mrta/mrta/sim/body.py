"""A simulated robot's body: what physically happens, whatever the market believes."""

import math
from collections import defaultdict

from mrta.model import Point, Robot
from mrta.model.modelled_battery import ModelledBattery
from mrta.model.steps import DROP, GRAB, SIZE_TOLERANCE
from mrta.protocol.effects import Drive, Telemetry, Work
from mrta.protocol.views import Sample
from mrta.sim.motion import rover_for
from mrta.sim.obstacles import UnmappedObstacles
from mrta.sim.trail import Trail
from mrta.site.site import Travel

# Seconds until a drive that cannot succeed is given up.
_ABORT_AFTER = 5.0
# Seconds that loading a level's map and localising on it take.
_LOCALISING = 1.0
# In m/s, as Nav2's docking server drives.
_DOCKING_SPEED = 0.15


class Body:
    """Owns a robot's true position, charge and cargo, and carries out one action at a time."""

    def __init__(
        self,
        robot: Robot,
        travel: Travel,
        start: Point,
        obstacles: UnmappedObstacles,
        record: bool,
        since: float = 0.0,
    ) -> None:
        self.robot = robot
        self._travel = travel
        self._obstacles = obstacles
        # The corners of the drive under way that lie beyond an obstacle.
        self.beyond: list[Point] = []
        self.rover = rover_for(robot, start)
        self.battery = ModelledBattery(robot)
        self.action: Drive | Work | None = None
        # Why the action under way will fail, if it will.
        self.trouble = ""
        # Whether its navigation aborts, and whether its driver accepts goals but does not move.
        self.blocked = self.stalled = False
        # How much of each task's load is on board, and the most that ever was in all.
        self.cargo: dict[str, float] = {}
        self.max_load = 0.0
        # The kilograms of each task's load.
        self._masses: dict[str, float] = {}
        self.powered = True
        # Whether its driver keeps to a path, or wants one straight stretch at a time.
        self.follows_path = True
        self.spent: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        self.track: list[Sample] | None = [] if record else None
        self.label = ("starting", "")
        # The times of the samples at which it was in a lift between levels.
        self.riding_at: set[float] = set()
        self._is_between_levels = False
        self.trail = Trail(start, since)
        # The drive that traffic control holds it back from, whose devices stay on.
        self.held: Drive | Work | None = None
        self._time = since
        self._telemetry: Telemetry | None = None

    @property
    def docked(self) -> bool:
        return isinstance(self.action, Work) and self.action.step == "charge" and not self.trouble

    def telemetry(self, time: float) -> Telemetry:
        if self._telemetry is None or self._telemetry.read_at != time:
            self.advance(time)
            rover = self.rover
            self._telemetry = Telemetry(
                rover.position,
                rover.odometer,
                self.battery.charge,
                time,
                follows_path=self.follows_path,
                yaw=rover.heading,
                docked=self.docked and not rover.path,
                obstacles=self._obstacles.seen_from(
                    rover.position, self._travel, self.robot.radius
                ),
            )
        return self._telemetry

    def begin(self, action: Drive | Work, pad_taken: bool) -> float:
        """Start an action, and return the seconds until it ends."""
        # A drive that replaces another does not make the body stop first.
        self.stop(rolls_on=isinstance(action, Drive) and not (self.stalled or self.blocked))
        self.action = action
        if isinstance(action, Work):
            if action.step != "charge":
                return action.seconds
            self.trouble = "another robot is on the pad" if pad_taken else ""
            return _ABORT_AFTER if pad_taken else math.inf
        if action.level:
            return self._change_level(action)
        if self.stalled:
            return math.inf
        path = action.path or self._travel.path(self.rover.position, action.goal)
        if self.blocked or not path:
            self.trouble = "the way is blocked" if path else "there is no route"
            self.rover.halt()
            return _ABORT_AFTER
        rover = self.rover
        if self._obstacles.areas:
            path, self.beyond = self._obstacles.split(
                (rover.position, *path[1:]), self.robot.radius
            )
            self.trouble = "an obstacle is in the way" if self.beyond else ""
        rover.follow(path[1:], action.speed_limit, action.yaw if action.turn else None)
        self.trail.set_off(self._time, rover.durations(), (rover.position, *rover.path))
        return rover.seconds_left + (_ABORT_AFTER if self.beyond else 0.0)

    def _change_level(self, action: Drive) -> float:
        self.trail.set_off(self._time, [0.0], (self.rover.position, action.goal))
        self.rover.halt()
        self.rover.position, self.rover.heading = action.goal, action.yaw
        self._telemetry = None
        self.set_between_levels(False)
        return _LOCALISING

    def set_between_levels(self, is_between: bool) -> None:
        """Say whether its lift has left the level on whose map it is."""
        self._is_between_levels = is_between
        self.sample()

    def enter_dock(self, point: Point) -> None:
        """Drive on from the staging pose as a charge begins, unless the dock lies in a wall."""
        rover = self.rover
        if not (self.trouble or self.stalled or self._travel.obstacle(point)):
            rover.follow([point], _DOCKING_SPEED)
            self.trail.set_off(self._time, rover.durations(), (rover.position, *rover.path))

    def finish(self) -> None:
        """End the action under way, with what it does to the cargo unless it is in trouble."""
        action = self.action
        if isinstance(action, Work) and action.step in (GRAB, DROP) and not self.trouble:
            size = self.cargo.pop(action.task, 0.0)
            size += action.size if action.step == GRAB else -action.size
            if size > SIZE_TOLERANCE:
                self.cargo[action.task] = size
            self._masses[action.task] = action.mass
            if action.task not in self.cargo:
                del self._masses[action.task]
            self.max_load = max(self.max_load, sum(self.cargo.values()))
        self.stop()

    def stop(self, rolls_on: bool = False) -> None:
        self.sample()
        self.trail.halt(self._time)
        self.action, self.trouble, self.beyond = None, "", []
        if not rolls_on:
            self.rover.halt()

    def advance(self, time: float) -> None:
        rover = self.rover
        if self.track is None and self._time < time:
            self._spend(time - self._time)
            self._time = time
        while self._time < time:
            until = time
            if len(rover.path) > 1:
                # Stop at each corner, so that the track turns where the robot does.
                until = min(time, self._time + max(rover.seconds_to_next, 1e-6))
            corners = len(rover.path)
            self._spend(until - self._time)
            self._time = until
            if len(rover.path) < corners:
                self.sample()

    def sample(self) -> None:
        if self.track is None:
            return
        charge = self.battery.charge / self.robot.battery.capacity
        if self.track and self.track[-1].time == self._time:
            self.track.pop()
        (self.riding_at.add if self._is_between_levels else self.riding_at.discard)(self._time)
        self.track.append(Sample(self._time, *self.rover.position, charge, *self.label))

    def _spend(self, seconds: float) -> None:
        if not self.powered:
            return
        battery, action = self.battery, self.action or self.held
        drawn = battery.drawn
        metres = 0.0
        if self.rover.path:
            metres = self.rover.advance(seconds)
            battery.drive(metres, metres / self.rover.speed, sum(self._masses.values()))
        battery.run(seconds, action.devices if action else (), self.docked)
        if action and action.task:
            spent = self.spent[action.task]
            spent[0] += metres
            spent[1] += battery.drawn - drawn
