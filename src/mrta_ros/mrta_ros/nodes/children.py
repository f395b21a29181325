"""A child process that is started again if it dies, and that ends with its parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress

from mrta_ros.nodes.processes import Process

_PR_SET_PDEATHSIG = 1
# Seconds before a dead process is started again; longer each time that it dies young.
_PAUSES = (1.0, 30.0)
# Threads of the numeric libraries only compete with the other robots' processes.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Child:
    def __init__(self, process: Process) -> None:
        self.process = process
        self._pause = _PAUSES[0]
        self._restart_at: float | None = None
        self._start()

    def tend(self) -> None:
        now = time.monotonic()
        if self._restart_at is not None:
            if now >= self._restart_at:
                self._start()
        elif (code := self.popen.poll()) is not None:
            young = now - self._started_at < 10 and code > 0
            self._pause = min(2 * self._pause, _PAUSES[1]) if young else _PAUSES[0]
            self._restart_at = now + self._pause
            print(f"{self.process.name} ended with code {code}; starting it again", file=sys.stderr)

    def _start(self) -> None:
        prctl = ctypes.CDLL(None).prctl
        self._started_at, self._restart_at = time.monotonic(), None
        self.popen = subprocess.Popen(
            self.process.command,
            stdin=subprocess.DEVNULL,
            env={**_ONE_THREAD, **os.environ},
            # Ctrl-C reaches the parent alone, and even its kill -9 ends the children.
            start_new_session=True,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )


def ask_to_end(children: Sequence[Child], patience: float) -> None:
    for child in children:
        child.popen.terminate()
    deadline = time.monotonic() + patience
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.popen.wait(max(deadline - time.monotonic(), 0))


def kill(children: Sequence[Child]) -> None:
    for child in children:
        child.popen.kill()
        child.popen.wait()
