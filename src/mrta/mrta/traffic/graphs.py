"""The graph for each kind of robot on a site."""

import math
from collections.abc import Iterable
from functools import lru_cache, partial
from typing import NamedTuple

from mrta.model import Point
from mrta.model.building import Barrier
from mrta.model.closures import Closure
from mrta.site.closures import Closed, closed_plane, closed_site, closure_at
from mrta.site.doorways import Doorways
from mrta.site.roadmap.roadmap import plane_roadmap
from mrta.site.site import Site
from mrta.site.zones import site_for, zones_in_force
from mrta.traffic.graph import Graph
from mrta.traffic.schedule import Schedule

_POINTS_KEPT = 4096


class _Floor(NamedTuple):
    """What one robot may drive on: its own site, what is closed to it, and what that leaves."""

    site: Site
    closures: tuple[Closed, ...]
    left: Site


class Graphs:
    """Owns the search graphs of a site, and applies its zones and closures to each robot.

    A graph is built when it is first needed, and robots of one radius that are under the same rules
    share it. On an open plane all share one, which grows to cover wherever they are sent.
    """

    def __init__(self, site: Site, schedule: Schedule) -> None:
        self._site, self._schedule = site, schedule
        self.has_one_way_lanes = any(lane.one_way for part in site.parts for lane in part.lanes)
        self._closures: tuple[Closure, ...] = ()
        self._names: dict[int, str] = {}
        self._floors: dict[int, _Floor] = {}
        self._graphs: dict[tuple[Site, float, bool], Graph] = {}
        # Whether robots may squeeze along the walls.
        self.tight = False
        self._open = site.floor is None and not (site.lanes or site.rules)
        self._covered = site.box
        self._plane: Graph | None = None
        self._mapped: Site | None = None
        self._is_doorway = lru_cache(_POINTS_KEPT)(self._find_doorway)

    @property
    def rows(self) -> Iterable[int]:
        """The rows of the robots that have been admitted."""
        return self._names.keys()

    def admit(self, row: int, name: str) -> None:
        """Work out the rules for the robot in this row, which is new or has a new speed."""
        base, speed = self._site, float(self._schedule.routes.speed[row])
        exemptions = base.rules.exemptions(name)
        site, closures = site_for(base, exemptions, speed, self._closures)
        self._names[row], self._floors[row] = (
            name,
            _Floor(site, closures, closed_site(site, closures)),
        )
        binding = zones_in_force(base, exemptions, self._closures)
        exclusive = (zone for zone in base.rules.zones if zone.exclusive)
        bits = sum(1 << bit for bit, zone in enumerate(exclusive) if zone in binding)
        self._schedule.set_rules(row, site.on(self._schedule.end(row)).speeds, bits)

    def follow_level(self, row: int) -> None:
        """The robot has been put down, perhaps on a level with other speed limits."""
        if self._site.levels:
            self.admit(row, self._names[row])

    def site_of(self, row: int, with_closures: bool) -> Site:
        return self._floors[row].left if with_closures else self._floors[row].site

    def ends_in_doorway(self, row: int) -> bool:
        """Whether the route ends on floor where no robot should rest. A cabin does not count."""
        end, radius = self._schedule.end(row), self._schedule.radii[row]
        return self._is_doorway(end, radius)

    def close(self, closures: tuple[Closure, ...]) -> None:
        self._closures, self._mapped = closures, None
        for row, name in self._names.items():
            self.admit(row, name)
        floors = self._floors.values()
        sites = {part for one in floors for site in (one.site, one.left) for part in site.parts}
        self._graphs = {key: graph for key, graph in self._graphs.items() if key[0] in sites}

    def of(self, row: int) -> Graph:
        """The graph for the robot in this row, without the nodes that an earlier trip added."""
        schedule, floor = self._schedule, self._floors[row]
        radius = schedule.radii[row]
        # A robot on closed floor may drive on it in order to leave, but through no broken door.
        end, site = schedule.end(row), floor.left
        if floor.closures and closure_at(floor.closures, end):
            doors = (one for one in floor.closures if isinstance(one, Barrier))
            site = closed_site(floor.site, tuple(d for d in doors if not closure_at([d], end)))
        site = site.on(end)
        travel = partial(site.travel, radius)
        if self._open and site.walls:
            site = self._mapped_plane()
        elif self._open and self._plane is None:
            spacing = 2 * max(schedule.radii) + schedule.clearance
            self._plane = Graph(plane_roadmap(self._covered, spacing, len(schedule.radii)), travel)
        key = site, radius, self.tight and not site.lanes
        graph = self._graphs.get(key) if site.floor or site.lanes else self._plane
        if graph is None:
            roadmap = site.roadmap(radius, schedule.clearance, key[2])
            assert roadmap is not None
            pads = [charger.point for charger in site.chargers]
            graph = self._graphs[key] = Graph(roadmap, travel, pads, self._doorways(end, radius))
        graph.reset()
        return graph

    def cover(self, points: Iterable[Point]) -> None:
        """Make sure that the graph of an open plane reaches these points."""
        if self._open:
            xs, ys = zip(*self._covered, *points, strict=True)
            covered = Point(min(xs), min(ys)), Point(max(xs), max(ys))
            if covered != self._covered:
                self._covered, self._plane, self._mapped = covered, None, None
                self._graphs = {}

    def _doorways(self, point: Point, radius: float) -> Doorways:
        return Doorways(self._site.on(point).rules, radius, self._schedule.clearance)

    def _find_doorway(self, point: Point, radius: float) -> bool:
        doorways = self._doorways(point, radius)
        return doorways.contain(point) and not doorways.cabin_at(point)

    def _mapped_plane(self) -> Site:
        """The open plane as a map with its closures for walls, and room to pass round them."""
        if self._mapped is None:
            radii = self._schedule.radii
            border = (2 * max(radii) + self._schedule.clearance) * (2 + math.sqrt(len(radii)))
            self._mapped = Site(floor=closed_plane(self._covered, border, self._closures))
        return self._mapped
