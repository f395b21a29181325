"""This machine's own addresses."""

import socket

import psutil


def host_addresses() -> list[str]:
    """Those of IPv4, without loopback's."""
    known = (one for interface in psutil.net_if_addrs().values() for one in interface)
    addresses = {one.address for one in known if one.family == socket.AF_INET}
    return sorted(address for address in addresses if not address.startswith("127."))
