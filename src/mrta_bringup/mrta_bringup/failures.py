"""Ending a launch that cannot go on."""

from collections.abc import Callable
from typing import Any

from launch.actions import LogInfo, Shutdown

# Seconds from Ctrl-C to SIGTERM. Launch's own 5 are too few when a whole fleet stops at once.
STOP_PATIENCE = "20"


def stop_on_exit(
    reason: str, fatal: Callable[[int], bool] = bool
) -> Callable[[Any, Any], list[Any]]:
    """A process's `on_exit`, which shuts everything down if its exit code is `fatal`."""

    def on_exit(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown or not fatal(event.returncode):
            return []
        return [LogInfo(msg=f"Stopping: {reason}"), Shutdown(reason=reason)]

    return on_exit
