"""This machine's own IPv4 addresses."""

import fcntl
import socket
import struct
from contextlib import suppress

_GET_FLAGS, _GET_ADDRESS = 0x8913, 0x8915
_UP, _LOOPBACK, _POINT_TO_POINT, _MULTICAST = 0x1, 0x8, 0x10, 0x1000


def host_addresses() -> list[str]:
    """One for each interface but loopback, in Cyclone DDS's order of preference."""
    found = []
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        for index, name in socket.if_nameindex():
            request = struct.pack("40s", name.encode())
            # Interfaces may have no address, or go away meanwhile.
            with suppress(OSError):
                (flags,) = struct.unpack_from("H", fcntl.ioctl(probe, _GET_FLAGS, request), 16)
                address = socket.inet_ntoa(fcntl.ioctl(probe, _GET_ADDRESS, request)[20:24])
                if flags & _UP and not flags & _LOOPBACK:
                    rank = 0 if flags & _MULTICAST else 2 if flags & _POINT_TO_POINT else 1
                    found.append((rank, index, address))
    return [address for *_, address in sorted(found)]
