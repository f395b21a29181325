"""Worlds like Mosteo and Montano's, as shortest distances: the robots' starts, then the goals."""

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mrta.solvers.arrays import Flags, Floats


def random_world(locations: int, side: float, links: int, seed: int) -> Floats:
    """Random locations, each linked to its nearest few and, to join them all, a spanning tree."""
    points = np.random.default_rng(seed).random((locations, 2)) * side
    direct = cdist(points, points)
    linked = minimum_spanning_tree(direct).toarray() > 0
    np.put_along_axis(linked, np.argsort(direct, axis=1)[:, 1 : links + 1], True, axis=1)
    return np.asarray(shortest_path(sparse.csr_matrix(direct * linked), directed=False))


def building(
    entrances: int,
    wings: int,
    rooms_a_side: int,
    room_width: int,
    room_depth: int,
    corridor: int,
    hall: int,
) -> Flags:
    """The free cells. The entrances are the only ones in the first column."""
    wing_height, left = 2 * (room_depth + 1) + corridor + 1, hall + 2
    free = np.zeros((wings * wing_height, left + rooms_a_side * (room_width + 1) + hall), bool)
    for wing in range(wings):
        passage = wing * wing_height + room_depth + 1
        free[passage : passage + corridor, 1:] = True
        for room in range(rooms_a_side):
            x = left + room * (room_width + 1)
            for y in (wing * wing_height, passage + corridor + 1):
                free[y : y + room_depth, x : x + room_width] = True
            free[[passage - 1, passage + corridor], x + room_width // 2] = True
    first, *_, last = np.flatnonzero(free[:, 1])
    free[first : last + 1, 1 : hall + 1] = free[first : last + 1, -hall:] = True
    free[np.linspace(first, last, entrances).round().astype(int), 0] = True
    return free


def grid_world(free: Flags) -> Floats:
    """Steps between the entrances and the cells beside a wall, moving in four directions."""
    cells = np.argwhere(free.T)  # Column by column, so the entrances come first.
    tree = KDTree(cells)
    steps = tree.sparse_distance_matrix(tree, 1.0, output_type="coo_matrix").tocsr()
    nodes = np.flatnonzero(~ndimage.binary_erosion(free).T[free.T])
    return np.ascontiguousarray(shortest_path(steps, unweighted=True, indices=nodes)[:, nodes])


def spanning_forest(distances: Floats, robots: int) -> float:
    """The shortest forest that joins every goal to a start. No allocation's total is less."""
    merged = distances[robots - 1 :, robots - 1 :].copy()
    merged[0, 1:] = merged[1:, 0] = distances[:robots, robots:].min(axis=0)
    return float(minimum_spanning_tree(merged).sum())
