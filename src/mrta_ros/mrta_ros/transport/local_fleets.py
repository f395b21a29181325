"""The fleets on this machine, known without the middleware, which may be what hides them.

Each holds an abstract Unix socket whose name has its settings. The kernel frees it with the fleet.
"""

import os
import re
import socket
import uuid
from pathlib import Path
from typing import NamedTuple

from mrta.errors import InputError

FAST_DDS, CYCLONE, ZENOH = "rmw_fastrtps_cpp", "rmw_cyclonedds_cpp", "rmw_zenoh_cpp"
_NAME = re.compile(r"@mrta-fleet/(\d+)/(\w+)/([01])/")


class Settings(NamedTuple):
    domain: int
    middleware: str
    network: bool


def own_settings() -> Settings:
    return Settings(domain(), middleware(), os.environ.get("MRTA_NETWORK") == "1")


def domain() -> int:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    # DDS makes ports of it.
    if not (text.isascii() and text.isdigit() and (int(text) <= 232 or middleware() == ZENOH)):
        raise InputError(f"ROS_DOMAIN_ID is {text!r}; it must be a whole number from 0 to 232")
    return int(text)


def middleware() -> str:
    if chosen := os.environ.get("RMW_IMPLEMENTATION"):
        return chosen
    from rclpy.utilities import get_rmw_implementation_identifier

    return str(get_rmw_implementation_identifier())


def register(fleet: Settings) -> socket.socket:
    """List the fleet until the socket is closed."""
    fields = fleet.domain, fleet.middleware[:40], int(fleet.network)
    entry = socket.socket(socket.AF_UNIX)
    entry.bind("/".join(map(str, ("\0mrta-fleet", *fields, uuid.uuid4().hex[:8]))))
    return entry


def local_fleets() -> list[Settings]:
    try:
        sockets = Path("/proc/net/unix").read_text(errors="replace")
    except OSError:
        return []
    found = _NAME.findall(sockets)
    return sorted({Settings(int(d), name, net == "1") for d, name, net in found})


def likely_cause(own: Settings, fleets: list[Settings]) -> str:
    """Why a client with these settings finds no fleet, and what to do."""
    if not fleets:
        elsewhere = (
            "check that it runs with --network, and the same ROS_DOMAIN_ID and RMW_IMPLEMENTATION"
            if own.network
            else "add --network, as this command stays on loopback"
        )
        return (
            "No fleet runs on this machine: start one with `mrta up`. "
            f"If the fleet is on another, {elsewhere}."
        )
    cures = min((_cures(own, fleet) for fleet in fleets), key=len)
    if not cures:
        return (
            "A fleet with the same domain and middleware runs on this machine. "
            "It may still be starting, or this producer may not be part of it."
        )
    return f"A fleet on this machine {'; and it '.join(cures)}."


def _cures(own: Settings, fleet: Settings) -> list[str]:
    cures = []
    if fleet.domain != own.domain:
        cures.append(f"is in another domain: export ROS_DOMAIN_ID={fleet.domain}")
    if fleet.middleware != own.middleware:
        cures.append(f"uses another middleware: export RMW_IMPLEMENTATION={fleet.middleware}")
    if fleet.network and not own.network:
        cures.append("uses the network, while this command stays on loopback: add --network")
    if own.network and not fleet.network:
        cures.append("stays on loopback: leave out --network and MRTA_NETWORK")
    return cures
