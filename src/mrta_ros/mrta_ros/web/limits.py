"""What the HTTP server takes at most. docs/http-api.md lists the limits."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from mrta.files.text import FILE_BYTES


@dataclass(frozen=True)
class Limits:
    # Bytes of one task's JSON, and of a file of tasks.
    body: int = 64_000
    file: int = FILE_BYTES
    # Requests a second, and at once, with the token. Those without it have as many of their own.
    rate: float = 100.0
    burst: int = 200
    streams: int = 16
    connections: int = 128
    # Events that a stream may fall behind: two of the largest requests.
    backlog: int = 10_000
    # Seconds to send a request's head or body, or to take a reply.
    patience: float = 30.0


class RefusedError(Exception):
    """A request's end: an HTTP status, with its reason for the user."""

    def __init__(self, status: int, reason: str, **headers: str) -> None:
        super().__init__(reason)
        self.status = status
        self.headers = {name.replace("_", "-"): value for name, value in headers.items()}


class RateLimit:
    """A token bucket."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._left, self._at = float(limits.burst), time.monotonic()

    def take(self) -> None:
        now, limits = time.monotonic(), self._limits
        self._left = min(self._left + (now - self._at) * limits.rate, limits.burst)
        self._at = now
        if self._left < 1:
            reason = f"more than {limits.rate:g} requests a second; slow down"
            raise RefusedError(429, reason, Retry_After="1")
        self._left -= 1


class Connections:
    """Closes those that neither send a request nor take their reply, which aiohttp keeps."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        # aiohttp's protocols, the longest idle first.
        self._idle: dict[Any, float] = {}
        self._busy = 0

    def accept(self, protocol: Any) -> Any:
        # Two turns of the loop later it has its transport, and has read nothing yet.
        loop = asyncio.get_running_loop()
        loop.call_soon(loop.call_soon, self._add, protocol)
        return protocol

    def _add(self, protocol: Any) -> None:
        if len(self._idle) + self._busy >= self._limits.connections:
            self._idle = {known: at for known, at in self._idle.items() if known.transport}
        while self._idle and len(self._idle) + self._busy >= self._limits.connections:
            self._close(next(iter(self._idle)))
        self._idle[protocol] = time.monotonic()

    @contextmanager
    def serving(self, protocol: Any) -> Iterator[None]:
        if self._busy >= self._limits.connections:
            reason = f"more than {self._limits.connections} requests are under way"
            raise RefusedError(503, reason, Retry_After="1")
        self._idle.pop(protocol, None)
        self._busy += 1
        try:
            yield
        finally:
            self._busy -= 1
            self._idle[protocol] = time.monotonic()

    async def sweep(self) -> None:
        while True:
            await asyncio.sleep(self._limits.patience / 10)
            since = time.monotonic() - self._limits.patience
            for protocol in [known for known, at in self._idle.items() if at < since]:
                self._close(protocol)

    def _close(self, protocol: Any) -> None:
        del self._idle[protocol]
        if protocol.transport:
            protocol.transport.abort()
