"""Runs a fleet's processes, starts again those that die, and leaves none behind."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrta.errors import InputError
from mrta.files.journal import SqliteJournal
from mrta.market.producer.records import JournalError
from mrta.model.robots import STATION
from mrta_ros.nodes.processes import Fleet, Process, fleet_processes, journal_path
from mrta_ros.nodes.runtime import BAD_INPUT
from mrta_ros.nodes.stopping import STOP_LIMIT
from mrta_ros.transport.local_fleets import domain
from mrta_ros.transport.middleware import prepare_fleet
from mrta_ros.transport.names import ros_name

_PR_SET_PDEATHSIG = 1
# Seconds before a dead process is started again; longer each time that it dies young.
_PAUSES = (1.0, 30.0)
# Seconds that agents have to hand their tasks back before the others are stopped too.
_AGENTS_LEAD = 2.0
# Threads of the numeric libraries only compete with the other robots' processes.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class _Child:
    def __init__(self, process: Process) -> None:
        self.process = process
        self.pause = _PAUSES[0]
        self.restart_at: float | None = None
        self.start()

    def start(self) -> None:
        prctl = ctypes.CDLL(None).prctl
        self.started_at, self.restart_at = time.monotonic(), None
        self.popen = subprocess.Popen(
            self.process.command,
            stdin=subprocess.DEVNULL,
            env={**_ONE_THREAD, **os.environ},
            # Ctrl-C reaches the supervisor alone, and even its kill -9 ends the children.
            start_new_session=True,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )


class Supervisor:
    def __init__(self) -> None:
        self.interrupted = self._started = False
        self._children: list[_Child] = []

    def start(self, processes: list[Process]) -> None:
        self._started = True
        for process in processes:
            if not self.interrupted:
                self._children.append(_Child(process))

    def interrupt(self, *_: Any) -> None:
        self.interrupted = True
        if not self._started:
            # Checking a large map or compiling the solvers can take a minute.
            sys.exit(0)

    def tend(self) -> None:
        for child in self._children:
            now, name = time.monotonic(), child.process.name
            if child.restart_at is not None:
                if now >= child.restart_at:
                    child.start()
            elif (code := child.popen.poll()) == BAD_INPUT:
                raise InputError(f"{name} could not start, for the reason above")
            elif code is not None:
                young = now - child.started_at < 10 and code > 0
                child.pause = min(2 * child.pause, _PAUSES[1]) if young else _PAUSES[0]
                child.restart_at = now + child.pause
                print(f"{name} ended with code {code}; starting it again", file=sys.stderr)

    def stop(self) -> None:
        """Agents go first, so that the station hears them hand their tasks back."""
        agents = [child for child in self._children if child.process.name.endswith("_agent")]
        for group, patience in ((agents, _AGENTS_LEAD), (self._children, STOP_LIMIT + 1)):
            for child in group:
                child.popen.terminate()
            deadline = time.monotonic() + patience
            for child in group:
                with suppress(subprocess.TimeoutExpired):
                    child.popen.wait(max(deadline - time.monotonic(), 0))
        for child in self._children:
            child.popen.kill()
            child.popen.wait()


@contextmanager
def supervised(fleet: Fleet, keep_state: bool, network: bool = False) -> Iterator[Supervisor]:
    """Run the fleet. Without `keep_state`, its state is in a folder that goes when it does."""
    supervisor = Supervisor()
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, supervisor.interrupt))
        setup = stack.enter_context(prepare_fleet(network))
        os.environ.update(setup.environment)
        if not keep_state:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="mrta-"))
            fleet = replace(fleet, state=Path(folder))
        processes = fleet_processes(fleet)
        if setup.router:
            processes.insert(0, Process("zenoh_router", setup.router))
        stack.enter_context(claimed(fleet))
        stack.callback(supervisor.stop)
        for note in setup.notes:
            print(note, flush=True)
        supervisor.start(processes)
        yield supervisor


@contextmanager
def claimed(fleet: Fleet) -> Iterator[None]:
    """Check the journals of the members that run here, and keep their names from other fleets."""
    with ExitStack() as stack:
        for member in fleet.only or (STATION, *(robot.name for robot in fleet.load().robots)):
            _check_journal(journal_path(fleet.state, member))
            stack.enter_context(_claim(member))
        yield


def _check_journal(path: Path) -> None:
    """Refuse a damaged or busy journal before any robot moves."""
    try:
        with closing(SqliteJournal(path)) as journal:
            journal.open()
    except JournalError as error:
        raise InputError(str(error)) from None


def _claim(member: str) -> socket.socket:
    """Two members of one name would hear each other's messages. The kernel frees the claim."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0mrta/{domain()}/{ros_name(member)[-80:]}")
    except OSError:
        claim.close()
        raise InputError(
            f"{member} is already running on this machine in ROS domain {domain()}; "
            "stop it, or set another ROS_DOMAIN_ID"
        ) from None
    return claim
