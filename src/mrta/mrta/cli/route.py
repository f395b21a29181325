"""`mrta route`."""

import json
from pathlib import Path

import click

from mrta.cli.options import json_option
from mrta.solvers.methods import ROUTE_METHODS


@click.command("route")
@click.argument("path", metavar="FILE.tsp", type=click.Path(path_type=Path))
@click.option("--robots", type=int, required=True, metavar="N", help="All start at node 1.")
@click.option(
    "--method", default="market", show_default=True, metavar="M", help=", ".join(ROUTE_METHODS)
)
@click.option(
    "--objective",
    default="minmix",
    show_default=True,
    metavar="O",
    help="minsum, minmax, mintim, minmix, or two weights such as 1,0.5.",
)
@click.option("--return", "closed", is_flag=True, help="Every robot ends at node 1.")
@click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help="Seconds that market may search. Without it, a seed always gives the same routes.",
)
@click.option("--rounds", type=int, help="Re-auctions in market, singleext and lagoext.")
@click.option("--seed", default=0, show_default=True, help="Seeds every random choice.")
@json_option
def command(
    path: Path,
    robots: int,
    method: str,
    objective: str,
    closed: bool,
    time_limit: float | None,
    rounds: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """Share the nodes of a TSPLIB file among robots, and order each robot's visits."""
    from mrta.files.tsplib import read_tsplib
    from mrta.solvers.routing import route

    nodes, distances = read_tsplib(path)
    found = route(
        distances=distances,
        robots=robots,
        method=method,
        objective=objective,
        return_to_start=closed,
        time_limit=time_limit,
        rounds=rounds,
        seed=seed,
    )
    routes = [[nodes[index] for index in plan] for plan in found.routes]
    if as_json:
        costs = {"minmax": found.minmax, "minsum": found.minsum}
        click.echo(json.dumps({**vars(found), "routes": routes, **costs}))
        return
    for robot, (plan, length) in enumerate(zip(routes, found.lengths, strict=True), start=1):
        stops = " ".join(map(str, plan)) or "stays at the depot"
        click.echo(f"robot {robot} ({length:.2f}): {stops}")
    click.echo(f"{method}: longest route {found.minmax:.2f}, total {found.minsum:.2f}")
