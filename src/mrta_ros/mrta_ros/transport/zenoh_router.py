"""Zenoh's nodes find each other through a router, whose default is to let every host in."""

import ipaddress
from pathlib import Path

import psutil
from ament_index_python.packages import PackageNotFoundError, get_package_prefix

from mrta.errors import InputError
from mrta_ros.transport.local_fleets import ZENOH

_PORT = 7447
_OR_NETWORK = "or add --network (network:=true for a launch file) to let other hosts in"


def router_command() -> list[str]:
    """The command for a router on loopback; empty if there is one already."""
    sockets = psutil.net_connections("tcp")
    listening = [s for s in sockets if s.status == psutil.CONN_LISTEN and _port(s.laddr) == _PORT]
    routers = {s.pid for s in listening if s.pid}
    for one in [*listening, *(s for s in sockets if s.pid in routers)]:
        if not _on_loopback(one.laddr):
            raise InputError(
                f"the Zenoh router on port {_PORT} is open to other hosts, so the fleet cannot be "
                f"kept on loopback. Stop that router and mrta starts its own, {_OR_NETWORK}"
            )
    if listening:
        return []
    try:
        router = Path(get_package_prefix(ZENOH), "lib", ZENOH, "rmw_zenohd")
    except PackageNotFoundError:
        raise InputError(
            f"{ZENOH} is not installed, so there is no Zenoh router to keep on loopback. "
            f"Install it, {_OR_NETWORK}"
        ) from None
    return ["env", f"ZENOH_ROUTER_CONFIG_URI={Path(__file__).with_suffix('.json5')}", str(router)]


def _port(address: tuple[str, int] | tuple[()]) -> int | None:
    return address[1] if address else None


def _on_loopback(address: tuple[str, int] | tuple[()]) -> bool:
    return not address or ipaddress.ip_address(address[0].removeprefix("::ffff:")).is_loopback
