"""Give each robot at most one task, and each task at most one robot."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from mrta.errors import InputError
from mrta.solvers import clearing, exact
from mrta.solvers.arrays import NO_BID, Floats, Pairs
from mrta.solvers.methods import ASSIGN_METHODS, check_method

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_CACHED_ENTRIES = 1_000_000
_HEURISTICS = {"hbtr": clearing.hbtr, "iterative": clearing.iterative}


@dataclass(frozen=True)
class Assignment:
    """(robot row, task column) pairs from 0, sorted by robot, and the sum of their entries."""

    pairs: Pairs
    total: float
    method: str
    most_pairs: bool
    """Whether the number of pairs came before the total."""
    tolerance: float | None
    """How far the total may be from the best: 0 if optimal, None if the method has no bound."""


def assign(
    utility: ArrayLike,
    method: str = "merchant",
    *,
    minimize: bool = False,
    most_pairs: bool | None = None,
) -> Assignment:
    """Match robots (rows) with tasks (columns) for the highest total, or the lowest.

    None, a masked entry, an entry left out of a SciPy sparse matrix and minus infinity (plus
    infinity with `minimize`) all mean no bid. NaN is refused. A huge number is a bid like any
    other, and costs the rest no precision.

    With `most_pairs`, as many pairs as possible are made and the total decides among those.
    Without it only the total counts, so a robot may stay idle. By default it is on for
    `hungarian` (Kaleci's big M) and wherever entries are costs, that is with `minimize` or a
    negative entry. A matrix without gaps thus gets the total of SciPy's `linear_sum_assignment`.
    """
    check_method(method, ASSIGN_METHODS)
    sign = -1.0 if minimize else 1.0
    matrix = _as_matrix(utility, sign * NO_BID)
    worst, best = _extremes(matrix, sign)
    if most_pairs is None:
        costs = minimize or (worst < 0.0 and bool(((matrix < 0.0) & (matrix > NO_BID)).any()))
        most_pairs = costs or method == "hungarian"

    tolerance: float | None = 0.0
    if matrix.size == 0:
        pairs: Pairs = []
    elif method in _HEURISTICS:
        bids = sign * matrix
        pairs = _HEURISTICS[method](bids if most_pairs else np.where(bids < 0.0, NO_BID, bids))
        tolerance = None
    elif max(best, -worst) >= exact.HUGE and exact.has_huge(matrix):
        pairs = exact.best_pairs(sign * matrix, most_pairs, lambda m: _optimal(m, 1.0, method)[0])
    elif worst >= 0.0 or (most_pairs and worst > NO_BID):  # Every pair may be made: no copy.
        pairs, tolerance = _optimal(matrix, sign, method)
    else:
        filled, bids = clearing.without_gaps(sign * matrix, most_pairs)
        pairs, tolerance = _optimal(filled, 1.0, method)
        pairs = [pair for pair in pairs if bids[pair] > NO_BID]
    total = exact.total([matrix[pair] for pair in pairs])
    return Assignment(pairs, total, method, most_pairs, tolerance)


def _optimal(matrix: Floats, sign: float, method: str) -> tuple[Pairs, float]:
    if matrix.shape[0] > matrix.shape[1]:
        pairs, tolerance = _optimal(matrix.T, sign, method)
        return sorted((robot, task) for task, robot in pairs), tolerance
    if method == "hungarian":
        return clearing.hungarian_without_gaps(sign * matrix), 0.0

    from mrta.solvers import auction, pricing  # Only these need Numba.

    matrix = np.require(matrix, requirements=["C", "W"])  # Other layouts would compile anew.
    tolerance = 0.0
    if method == "merchant":
        choice = pricing.merchant(_narrowed(matrix), sign)[0]
    elif method == "swap":
        choice = pricing.swap(matrix, sign, len(matrix))[0]
    else:
        choice, _, tolerance = auction.auction(sign * matrix)
    return list(enumerate(choice.tolist())), tolerance


def _narrowed(matrix: Floats) -> Floats:
    """A large matrix in single precision, if that loses nothing. Sums stay in double precision.

    Once a matrix outgrows the processor's cache, reading its rows is most of the merchant's time.
    """
    if matrix.size < _CACHED_ENTRIES:
        return matrix
    with np.errstate(over="ignore"):
        narrow = matrix.astype(np.float32)
    return cast(Floats, narrow) if np.array_equal(narrow, matrix) else matrix


def _as_matrix(utility: ArrayLike, no_bid: float) -> Floats:
    if hasattr(utility, "tocoo"):
        stored = utility.tocoo(copy=True)
        stored.sum_duplicates()
        dense = np.full(stored.shape, no_bid)
        dense[stored.row, stored.col] = stored.data
        return dense
    if isinstance(utility, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(utility), no_bid, _as_matrix(utility.data, no_bid))
    advice = "give a row for each robot with a number for each task, or None for no bid"
    try:
        given = np.asarray(utility)
        if given.dtype.kind not in "biufO":
            raise TypeError(given.dtype)
        if given.dtype.kind == "O":
            cells = [no_bid if cell is None else cell * 1.0 for cell in given.flat]
            given = np.reshape(cells, given.shape)
        matrix = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the matrix is ragged or holds more than numbers; {advice}") from None
    if matrix.shape == (0,):
        return matrix.reshape(0, 0)
    if matrix.ndim != 2:
        raise InputError(f"the matrix has the shape {matrix.shape}; {advice}")
    return matrix


def _extremes(matrix: Floats, sign: float) -> tuple[float, float]:
    """The least and the greatest of `sign` times the matrix, which holds only bids and gaps."""
    if matrix.size == 0:
        return 0.0, 0.0
    worst, best = (sign * float(matrix.min()), sign * float(matrix.max()))[:: int(sign)]
    if not best < math.inf:
        row, column = np.argwhere(~(sign * matrix < math.inf))[0]
        raise InputError(
            f"row {row}, column {column} (from 0) of the matrix is {matrix[row, column]}; "
            f"give a finite number, or None or {sign * NO_BID} for no bid"
        )
    return worst, best
