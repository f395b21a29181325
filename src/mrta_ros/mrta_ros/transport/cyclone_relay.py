"""Introduces this machine's ordinary Cyclone DDS processes to a fleet on loopback.

With default settings they announce themselves by multicast, which the fleet does not hear, and give
the machine's own address, which it would not answer. They listen on 127.0.0.1 too. So each such
announcement is passed on with that address in its place. Those of other hosts are ignored.
"""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Thread

from mrta_ros.transport.addresses import host_addresses

_GROUP, _LOOPBACK = "239.255.0.1", "127.0.0.1"
_PROCESSES = 120


@contextmanager
def relaying(domain: int) -> Iterator[None]:
    # The RTPS specification fixes the ports.
    base = 7400 + 250 * domain
    ports = range(base + 10, min(base + 10 + 2 * _PROCESSES, 2**16), 2)
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # It joins no group: Linux delivers those that any process has joined.
        listener.bind((_GROUP, base))
        thread = Thread(target=_relay, args=(listener, ports), daemon=True)
        thread.start()
        try:
            yield
        finally:
            # This ends the thread's wait, though it fails for want of a connection.
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RD)
            thread.join()


def _relay(listener: socket.socket, ports: range) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind((_LOOPBACK, 0))
        while True:
            datagram, source = listener.recvfrom(2**16)
            if source is None:
                return
            if source[0] in host_addresses():
                datagram = datagram.replace(_locator(source[0]), _locator(_LOOPBACK))
                with suppress(OSError):
                    for port in ports:
                        sender.sendto(datagram, (_LOOPBACK, port))


def _locator(address: str) -> bytes:
    """An IPv4 address as RTPS writes it."""
    return bytes(12) + socket.inet_aton(address)
