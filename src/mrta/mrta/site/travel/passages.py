"""Whether standing robots close a passage, so that there is no way round them."""

import math
from functools import lru_cache
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags
from scipy.sparse.csgraph import breadth_first_order

from mrta.model import Point
from mrta.site.maps.floorplan import Floorplan
from mrta.site.maps.grid import OccupancyGrid
from mrta.site.site import Site

_RIM_POINTS = 32


class Disc(NamedTuple):
    """The floor on which a standing robot leaves no room for another robot's centre."""

    centre: Point
    radius: float

    def meets(self, start: Point, end: Point) -> bool:
        along, to_centre = complex(*end) - complex(*start), complex(*self.centre) - complex(*start)
        share = min(max((to_centre / along).real, 0.0), 1.0) if along else 0.0
        return abs(to_centre - share * along) < self.radius


@lru_cache(1024)
def is_narrow(site: Site, radius: float, disc: Disc) -> bool:
    """Whether the disc could close a passage: it lies on lanes, or touches walls on two sides."""
    site = site.on(disc.centre)
    if site.lanes or site.floor is None:
        return bool(site.lanes)
    (x, y), travel = disc.centre, site.travel(radius)
    angles = np.linspace(0, math.tau, _RIM_POINTS, endpoint=False).tolist()
    rim = [Point(x + disc.radius * math.cos(a), y + disc.radius * math.sin(a)) for a in angles]
    free = [travel.obstacle(point) is None for point in rim]
    return sum(free[index] and not free[index - 1] for index in range(_RIM_POINTS)) > 1


@lru_cache(256)
def closing(
    site: Site, radius: float, standing: tuple[tuple[Point, float], ...], start: Point, goal: Point
) -> tuple[int, ...]:
    """The indices of the `standing` discs that lie on the way, if there is no way round them.

    The answer is kept, since a robot that stands asks the same at every poll.
    """
    discs = enumerate(map(Disc._make, standing))
    narrow = {index: disc for index, disc in discs if is_narrow(site, radius, disc)}
    legs = list(pairwise(site.travel(radius).path(start, goal))) if narrow else []
    met = tuple([index for index, disc in narrow.items() if any(disc.meets(*leg) for leg in legs)])
    return met if met and is_cut(site, radius, tuple(narrow.values()), start, goal) else ()


def is_cut(site: Site, radius: float, discs: tuple[Disc, ...], start: Point, goal: Point) -> bool:
    """Whether a robot of this radius has a way from `start` to `goal`, but none past the discs."""
    if site.levels:
        # Each part of the way between two rides is judged on its own level.
        levels = groupby(site.travel(radius).path(start, goal), site.on)
        drives = ((level, [*points]) for level, points in levels)
        return any(_is_drive_cut(level, radius, discs, way) for level, way in drives)
    if site.lanes:
        return _is_cut_on_lanes(site, radius, discs, start, goal)
    if site.floor is None:
        return False
    grid = _free_cells(site.floor, radius)[0]
    regions = [_regions(site.floor, radius, closing) for closing in ((), discs)]
    before, after = (
        [_region_at(grid, cells, p, radius) for p in (start, goal)] for cells in regions
    )
    return before[0] == before[1] and after[0] != after[1] and all(after)


def _is_drive_cut(level: Site, radius: float, discs: tuple[Disc, ...], way: list[Point]) -> bool:
    on_floor = [point for point in way if level.travel(radius).obstacle(point) is None]
    return len(on_floor) > 1 and is_cut(level, radius, discs, on_floor[0], on_floor[-1])


def _is_cut_on_lanes(
    site: Site, radius: float, discs: tuple[Disc, ...], start: Point, goal: Point
) -> bool:
    roadmap = site.roadmap(radius, 0.0)
    assert roadmap is not None
    clear = np.ones(len(roadmap.points), bool)
    for centre, reach in discs:
        clear &= np.hypot(*(roadmap.points - centre).T) >= reach
    first, last = roadmap.access(start), roadmap.access(goal)
    sources, targets = first.nodes[first.outward < math.inf], last.nodes[last.inward < math.inf]
    if not (len(sources) and clear[targets].any()):
        return False
    # A robot that is held right beside a disc may have no node of its own that is clear.
    clear[sources] = True
    keep = diags(clear.astype(float))
    edges = (keep @ roadmap.matrix() @ keep).tocsr()
    edges.eliminate_zeros()
    reached = breadth_first_order(edges, int(sources[0]), return_predecessors=False)
    return not np.isin(targets, reached).any()


@lru_cache(4)
def _free_cells(
    floor: Floorplan | OccupancyGrid, radius: float
) -> tuple[OccupancyGrid, NDArray[np.bool_]]:
    grid = floor.grid() if isinstance(floor, Floorplan) else floor.cropped()
    return grid, grid.standable(radius)


@lru_cache(4)
def _regions(
    floor: Floorplan | OccupancyGrid, radius: float, discs: tuple[Disc, ...]
) -> NDArray[np.int32]:
    """Each cell's connected region, counted from 1; 0 where a robot cannot stand."""
    from scipy import ndimage  # It is slow to import, and most bids never get here.

    grid, free = _free_cells(floor, radius)
    free = free.copy()
    for centre, reach in discs:
        window, gaps = _around(grid, centre, reach)
        free[window] &= gaps >= reach
    return np.asarray(ndimage.label(free)[0], np.int32)


def _region_at(grid: OccupancyGrid, regions: NDArray[np.int32], point: Point, radius: float) -> int:
    """The region of the nearest free cell, since the point itself may be close to a wall."""
    window, gaps = _around(grid, point, radius)
    near = regions[window]
    return int(near[near > 0][gaps[near > 0].argmin()]) if near.any() else 0


def _around(
    grid: OccupancyGrid, point: Point, reach: float
) -> tuple[tuple[slice, slice], NDArray[np.float64]]:
    """The rows and columns within `reach` of a point, and the metres from it to each such cell."""
    (column, row), cells = grid.to_cells(point), reach / grid.resolution + 1
    rows, columns = (
        slice(*np.clip([at - cells, at + cells + 1], 0, size).astype(int))
        for at, size in zip((row, column), grid.cells.shape, strict=True)
    )
    up, across = np.ogrid[rows, columns]
    return (rows, columns), np.hypot(up + 0.5 - row, across + 0.5 - column) * grid.resolution
