"""A command's connection to a fleet."""

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from mrta.errors import InputError
from mrta_ros.nodes.stopping import CLOSE_LIMIT, exit_after
from mrta_ros.transport.client import FleetClient, NoAnswerError


def keep_stdout_for_python() -> None:
    """Fast DDS writes its errors to standard output, where they would spoil JSON."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)


@contextmanager
def connected(producer: str, timeout: float) -> Iterator[FleetClient]:
    """The client closes as the process ends, so a middleware that hangs then delays no output."""
    # Some versions of Zenoh would wait for a router for ever.
    os.environ.setdefault("ZENOH_ROUTER_CHECK_ATTEMPTS", "-1")
    client, code = FleetClient(producer, timeout), 1

    def close() -> None:
        exit_after(CLOSE_LIMIT, code)
        client.close()

    atexit.register(close)
    try:
        yield client
        code = 0
    except NoAnswerError as error:
        raise click.ClickException(str(error)) from None
    except (InputError, click.UsageError):
        code = 2
        raise
