"""This machine's own addresses."""

import socket

import psutil


def host_addresses() -> list[str]:
    """Those of IPv4 on interfaces that are running, without loopback's."""
    running = {name for name, state in psutil.net_if_stats().items() if state.isup}
    known = (one for name, some in psutil.net_if_addrs().items() if name in running for one in some)
    addresses = {one.address for one in known if one.family == socket.AF_INET}
    return sorted(address for address in addresses if not address.startswith("127."))
