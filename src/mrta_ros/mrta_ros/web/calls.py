"""Calls from the server's thread to the station's, which alone may touch the market."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

from mrta_ros.web.limits import RefusedError

T = TypeVar("T")
# Seconds. A call that has not begun by then is withdrawn.
_PATIENCE = 20.0


class Calls:
    def __init__(self, wake: Callable[[], None]) -> None:
        """`wake` makes the station's thread call `run_next`."""
        self._wake = wake
        self._waiting: deque[tuple[Future[Any], Callable[[], Any]]] = deque()

    async def call(self, function: Callable[..., T], *arguments: Any) -> T:
        future: Future[T] = Future()
        self._waiting.append((future, partial(function, *arguments)))
        self._wake()
        try:
            return await asyncio.wait_for(asyncio.wrap_future(future), _PATIENCE)
        except asyncio.TimeoutError:
            reason = "the station is too busy to answer; the request may still take effect"
            raise RefusedError(503, reason, Retry_After="1") from None

    def run_next(self) -> bool:
        """Only one, so that the robots' messages get their turn. Says whether more wait."""
        if self._waiting:
            future, function = self._waiting.popleft()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(function())
                except Exception as error:  # The caller raises it.
                    future.set_exception(error)
        return bool(self._waiting)
