"""An executor that wakes less often, since a turn of rclpy's costs more than most callbacks."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import EventHandler
except ImportError:  # Humble
    from rclpy.qos_event import QoSEventHandler as EventHandler

# Each topic has handlers that warn of mismatched peers. They are most of what a turn waits on.
_WARNINGS_PERIOD = 15.0


class DeferredSubscription:
    """A subscription that wakes the executor only while it is `urgent`."""

    def __init__(self, subscription: Subscription, drop: Callable[[Exception], None]) -> None:
        self.urgent = False
        self._subscription = subscription
        self._drop = drop

    def drain(self) -> None:
        """Pass the waiting messages to the callback; no more than fit, so that a flood ends."""
        source = self._subscription
        for _ in range(source.qos_profile.depth):
            try:
                with source.handle:
                    taken = source.handle.take_message(source.msg_type, source.raw)
                if taken is None:
                    return
                source.callback(taken[0])
            except Exception as error:  # Whatever a peer sends, it must not end this process.
                self._drop(error)


class Executor(SingleThreadedExecutor):
    def __init__(self, drop: Callable[[Exception], None]) -> None:
        super().__init__()
        self._drop = drop
        self._deferred: dict[Subscription, DeferredSubscription] = {}
        self._drained: list[DeferredSubscription] = []
        self._warnings_at = 0.0
        self._warnings_due = False

    def defer(self, subscription: Subscription, on_demand: bool = False) -> DeferredSubscription:
        """Unless `on_demand`, it is drained before every callback, which so sees its news."""
        deferred = self._deferred[subscription] = DeferredSubscription(subscription, self._drop)
        if not on_demand:
            self._drained = [*self._drained, deferred]
        return deferred

    def forget(self, subscription: Subscription) -> None:
        gone = self._deferred.pop(subscription)
        self._drained = [deferred for deferred in self._drained if deferred is not gone]

    def can_execute(self, entity: Any) -> bool:
        if isinstance(entity, EventHandler):
            if not self._warnings_due:
                return False
            self._warnings_at = time.monotonic() + _WARNINGS_PERIOD
        # With Fast DDS a waiting message ends each wait on its topic's handlers, so it is taken.
        elif (deferred := self._deferred.get(entity)) and not (
            deferred.urgent or self._warnings_due
        ):
            return False
        return bool(super().can_execute(entity))

    def wait_for_ready_callbacks(self, *args: Any, **kwargs: Any) -> Any:
        self._warnings_due = time.monotonic() >= self._warnings_at
        ready = super().wait_for_ready_callbacks(*args, **kwargs)
        for deferred in self._drained:
            deferred.drain()
        return ready
