"""Ending the processes that launch leaves behind.

On SIGTERM, as from systemd, Docker or `kill`, launch exits without stopping what it started.
"""

import atexit
import os
import signal
import threading
import time
from collections.abc import Iterable
from contextlib import suppress

_POLL = 0.05


def end_at_exit(pids: list[int], patience: float) -> None:
    """End whichever children the list then holds when this process exits, also by SIGTERM."""
    atexit.register(end_children, pids, patience)
    main = threading.current_thread() is threading.main_thread()
    if main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        # Launch winds up on a signal that Python has any handler for, and dies of the others.
        signal.signal(signal.SIGTERM, lambda *_: None)


def end_children(pids: Iterable[int], patience: float) -> None:
    """Interrupt these children of this process, and kill those that outlast `patience` seconds."""
    left = list(pids)
    for number in (signal.SIGINT, signal.SIGKILL):
        for pid in filter(_running, left):
            with suppress(ProcessLookupError):
                os.kill(pid, number)
        deadline = time.monotonic() + patience
        while (left := list(filter(_running, left))) and time.monotonic() < deadline:
            time.sleep(_POLL)


def _running(pid: int) -> bool:
    """False too for an id that has since gone to a process that is not our child."""
    try:
        return os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None
    except ChildProcessError:
        return False
