"""The solvers' names and limits, apart from the solvers so that `--help` imports nothing heavy."""

from collections.abc import Sequence

from mrta.errors import InputError, unknown

ASSIGN_METHODS = ("merchant", "auction", "swap", "hungarian", "hbtr", "iterative")
ROUTE_METHODS = ("market", "lago", "lagotail", "single", "singleext", "lagoext", "fifo")

# Routing holds a few full matrices of distances, which come to about 3 GB at these limits.
MOST_NODES = 10_000
MOST_ROBOTS = 1_000


def check_method(method: str, known: Sequence[str]) -> None:
    if method in known:
        return
    if method in ASSIGN_METHODS + ROUTE_METHODS:
        home = "assign" if method in ASSIGN_METHODS else "route"
        raise InputError(f"{method!r} is a method of {home}; here, choose from {', '.join(known)}")
    raise InputError(unknown("method", method, known))
