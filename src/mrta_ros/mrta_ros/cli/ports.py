"""Choosing the live page's port."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

_USUAL_PORT = 8765


@contextmanager
def reserved_port(usual: int = _USUAL_PORT) -> Iterator[int]:
    """The usual port if it is free, and else another. No other fleet takes it meanwhile."""
    with socket.socket() as holder:
        try:
            holder.bind(("127.0.0.1", usual))
        except OSError:
            holder.bind(("127.0.0.1", 0))
        # Set only now, this lets the page's server in and keeps the bind above out.
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        yield holder.getsockname()[1]
