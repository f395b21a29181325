"""What a host gives a role, and what a role asks of its host."""

import math
from typing import NamedTuple

from mrta.model import Point
from mrta.protocol.devices import DeviceCommand
from mrta.protocol.messages import Body

# How the reason begins when a driver has stopped a robot for its `path_tolerance`.
STRAYED = "the robot left its path"


class Now(NamedTuple):
    """Leases and bid windows run on `steady`. The rest runs on `mission`, which may pause."""

    steady: float
    mission: float


class Telemetry(NamedTuple):
    """A robot's own telemetry. `charge` is in joules, and None without a trustworthy reading."""

    position: Point
    odometer: float
    charge: float | None
    # When the battery was read, on any clock: it tells a new reading from the last.
    read_at: float
    can_move: bool = True
    # Whether the battery itself says that it is full.
    full: bool = False
    # The metres or seconds that the driver says are left of its goal.
    remaining: float = math.inf
    # Whether the driver keeps to a path. If not, it gets one straight stretch at a time.
    follows_path: bool = True
    # What is wrong with its navigation, position or battery reading, and needs a person.
    fault: str = ""
    # The occupied cells that its sensors see, in the map's frame; None if it has no such report.
    obstacles: tuple[Point, ...] | None = None
    yaw: float = 0.0
    # During a charge: whether the driver has finished moving the robot into its dock.
    docked: bool = False


class Send(NamedTuple):
    """Sends a message to the named members, or to everyone if `to` is None."""

    to: tuple[str, ...] | None
    body: Body


class Drive(NamedTuple):
    """Replaces the action under way, as Work does. Its result comes back with its `number`."""

    number: int
    goal: Point
    task: str
    devices: tuple[str, ...]
    # Under traffic control: the corners to keep to, from the robot to the goal.
    path: tuple[Point, ...] = ()
    # The heading to end with. With `turn` it matters, and the robot must turn to it.
    yaw: float = 0.0
    turn: bool = False
    # How long the drive should take.
    seconds: float = 0.0
    # The m/s that the robot must not exceed on this drive, or 0 for no limit.
    speed_limit: float = 0.0
    # With a level the robot does not drive. It loads that level's map, on which it is at the goal.
    level: str = ""
    # Metres from the goal within which it must end, and off the path at which it must stop; or 0.
    goal_tolerance: float = 0.0
    path_tolerance: float = 0.0
    # Whether the robot stands in a dock, and the goal is its staging pose.
    undock: bool = False


class Work(NamedTuple):
    """`step` is work, grab, drop or charge. Charging goes on until it is stopped."""

    number: int
    step: str
    seconds: float
    task: str
    kind: str
    devices: tuple[str, ...]
    # How much is grabbed or dropped.
    size: float = 0.0
    params: str = ""
    # The kilograms of the task's load that are on board afterwards.
    mass: float = 0.0
    # For charging: the charger's id in Nav2's docking server, if it has one.
    dock: str = ""


class Stop(NamedTuple):
    """Ends the action under way."""


class Arrived(NamedTuple):
    """The robot has reached the place of one of a task's steps. Hosts need do nothing."""

    task: str
    step: int
    # Whether getting there was all that the step asked for.
    completes: bool


class Warn(NamedTuple):
    text: str


Effect = Send | Drive | Work | Stop | Arrived | Warn | DeviceCommand
