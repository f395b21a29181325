"""What a task costs one robot, and what a producer offers for it (Kaleci 2013, section 6.1)."""

import math
from typing import NamedTuple

from mrta.model import Place, Point, Robot, Task
from mrta.world.scenario import Scenario


class Chore(NamedTuple):
    """A task as one robot would do it, from its arrival on. Devices are on for just this part."""

    start: Point
    end: Point
    devices: tuple[str, ...]
    device_power: float
    # Metres with the load, and seconds of standing work.
    haul: float
    work_time: float
    seconds: float
    energy: float
    # Metres from `end` to the nearest charger; 0 where none can be reached.
    home: float


def work_seconds(scenario: Scenario, task: Task) -> float:
    """Seconds of work at the task's place, apart from grabbing and dropping."""
    if task.duration is not None:
        return task.duration
    kind = scenario.kinds[task.kind]
    area = scenario.site.places[task.place].area if isinstance(task.place, str) else None
    seconds = kind.duration + kind.seconds_per_area * (kind.default_area if area is None else area)
    return seconds * slowdown(scenario, task)


def slowdown(scenario: Scenario, task: Task) -> float:
    return scenario.kinds[task.kind].sensitive_slowdown if task.sensitivity == "high" else 1.0


class Costs:
    """One robot's costs by the power model, before any correction from measured drain."""

    def __init__(self, scenario: Scenario, robot: Robot) -> None:
        self.scenario = scenario
        self.robot = robot
        self.roads = scenario.site.roads(robot.radius)
        self.chargers = scenario.site.chargers
        self.idle_power = robot.power.idle
        self.motion_power = robot.power.motion(robot.mass, robot.speed)
        self.joules_per_metre = (self.idle_power + self.motion_power) / robot.speed

    def nearest_charger(self, point: Point) -> tuple[float, Place | None]:
        return self.scenario.site.nearest_charger(point, self.robot.radius)

    def home(self, point: Point) -> float:
        """Metres to the nearest charger; infinite where none can be reached."""
        return self.nearest_charger(point)[0]

    def chore(self, task: Task) -> Chore:
        site, robot = self.scenario.site, self.robot
        start = end = site.locate(task.place)
        work_time = work_seconds(self.scenario, task)
        haul = 0.0
        if task.to is not None:
            end = site.locate(task.to)
            haul = self.roads.distance(start, end)
            work_time += (robot.grab_time + robot.drop_time) * slowdown(self.scenario, task)
        needs = self.scenario.needs(task)
        power = robot.device_power(needs)
        seconds = work_time + haul / robot.speed
        energy = haul * self.joules_per_metre + work_time * self.idle_power + seconds * power
        home = self.home(end)
        home = home if home < math.inf else 0.0
        return Chore(
            start, end, tuple(sorted(needs)), power, haul, work_time, seconds, energy, home
        )

    def parts(self, chore: Chore, approach: float, unit: str) -> tuple[float, float, float]:
        """The cost of travel, of work and of devices, in the bid's unit."""
        metres = approach + chore.haul
        if unit == "distance":
            return metres, 0.0, 0.0
        if unit == "time":
            return metres / self.robot.speed, chore.work_time, 0.0
        return (
            metres * self.joules_per_metre,
            chore.work_time * self.idle_power,
            chore.seconds * chore.device_power,
        )


class Pricer:
    """Prices a task at its worst case, so that every able robot can bid for it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        robots = scenario.robots or (Robot("typical", Point(0, 0)),)
        self._roads = [scenario.site.roads(radius) for radius in {r.radius for r in robots}]
        self._speed = min(robot.speed for robot in robots)
        self._handling = max(robot.grab_time + robot.drop_time for robot in robots)
        self._idle = max(robot.power.idle for robot in robots)
        self._devices = max(robot.device_power(robot.device_names) for robot in robots)
        self._motion = max(robot.power.motion(robot.mass, self._speed) for robot in robots)

    def price(self, task: Task) -> float:
        scenario, settings = self._scenario, self._scenario.settings
        start = scenario.site.locate(task.place)
        approach = _longest([roads.farthest(start) for roads in self._roads])
        work_time, haul = work_seconds(scenario, task), 0.0
        if task.to is not None:
            end = scenario.site.locate(task.to)
            haul = _longest([roads.distance(start, end) for roads in self._roads])
            work_time += self._handling * slowdown(scenario, task)
        if settings.bid == "distance":
            return approach + haul
        driving = (approach + haul) / self._speed
        if settings.bid == "time":
            return driving + work_time
        energy = (driving + work_time) * self._idle + driving * self._motion
        energy += (haul / self._speed + work_time) * self._devices
        # As in the paper's results, only energy prices carry a task's features.
        sensitive = settings.prices.sensitive if task.sensitivity == "high" else 1.0
        return energy * sensitive * settings.prices.weight(task.priority)


def _longest(distances: list[float]) -> float:
    return max((distance for distance in distances if distance < math.inf), default=0.0)
