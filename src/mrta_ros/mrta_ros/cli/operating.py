"""The verbs of an operator: robots that come and go, loads taken off, and closures."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mrta.errors import InputError
from mrta.model.checks import check_name
from mrta_ros.cli.verbs import DRIVE_OPTION, run_fleet, with_client

if TYPE_CHECKING:
    from mrta_ros.transport.client import FleetClient

_ASK_AGAIN = 0.5


def _operate(client: "FleetClient", as_json: bool, action: str, target: str, **more: Any) -> None:
    check_name("the name", target)
    answer = client.operate(action, target, **more)
    if as_json:
        click.echo(json.dumps({"accepted": answer.accepted, "reason": answer.reason}))
    if not answer.accepted:
        raise InputError(f"refused: {answer.reason}")
    if not as_json:
        click.echo(f"{answer.reason}.")


def _verb(action: str, metavar: str, summary: str) -> click.Command:
    @click.command(action, help=summary)
    @click.argument("target", metavar=metavar)
    @with_client(station_only=True)
    def verb(client: "FleetClient", as_json: bool, target: str) -> None:
        _operate(client, as_json, action, target)

    return verb


pause = _verb("pause", "ROBOT", "Stop a robot where it is; it keeps its load and its floor.")
resume = _verb("resume", "ROBOT", "Put a paused or retired robot back to work.")
retire = _verb("retire", "ROBOT", "Let a robot deliver what it has on board, and park it.")
remove = _verb("remove", "ROBOT", "Say that a dead robot has been carried off the floor.")
reopen = _verb("reopen", "PLACE", "Reopen a closed place or area.")


@click.command()
@click.argument("task")
@click.option("--robot", default="", help="Whose load, if several hold one.")
@with_client(station_only=True)
def unload(client: "FleetClient", as_json: bool, task: str, robot: str) -> None:
    """Say that a task's load has been taken off its robot by hand."""
    check_name("the robot", robot)
    _operate(client, as_json, "unload", task, robot=robot)


@click.command()
@click.argument("place")
@click.option("--area", metavar="X1,Y1,X2,Y2", help="Close this rectangle, and call it PLACE.")
@with_client(station_only=True)
def close(client: "FleetClient", as_json: bool, place: str, area: str | None) -> None:
    """Close a place or a rectangle of floor."""
    try:
        corners = [] if area is None else [float(axis) for axis in area.strip("[]").split(",")]
    except ValueError:
        raise InputError(f"--area {area!r}: give two corners in metres, as in 2,3,4.5,6") from None
    _operate(client, as_json, "close", place, area=corners)


@click.command()
@click.argument("scenario")
@click.argument("robot")
@click.option("--state", type=click.Path(path_type=Path), help="Keep its journal in this folder.")
@DRIVE_OPTION
@click.option("--timeout", default=15.0, show_default=True, help="Seconds to wait for the station.")
@click.option("--network", is_flag=True, help="Let the middleware leave this machine.")
def join(
    scenario: str, robot: str, state: Path | None, drive: str, timeout: float, network: bool
) -> None:
    """Add a ROBOT of its own SCENARIO to the running fleet, until Ctrl-C."""
    from mrta.model.robots import STATION
    from mrta.world.digest import site_digest
    from mrta_ros.nodes.processes import Fleet
    from mrta_ros.transport.loopback import confine

    confine(network)
    from mrta_ros.cli.session import connected

    fleet = Fleet(scenario, state or Path(), robots=(robot,), only=(robot,), drive=drive)
    digest = site_digest(fleet.load().site)
    with connected(STATION, timeout) as client:
        answer = client.join(robot, digest)
        # A robot that has only just died holds its name for a lease.
        given_up = time.monotonic() + answer.lease + _ASK_AGAIN
        while answer.name_in_use and time.monotonic() < given_up:
            time.sleep(_ASK_AGAIN)
            answer = client.join(robot, digest)
        if not answer.accepted:
            raise InputError(f"{robot} cannot join: {answer.reason}")
    joined = replace(fleet, sim_time=False, station_clearance=answer.clearance)
    run_fleet(joined, state, network, f"{robot} joins the fleet")
