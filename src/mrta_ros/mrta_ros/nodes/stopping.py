"""Ending a process on time, also when the middleware hangs with Python's interpreter lock held."""

import ctypes
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

# Seconds from SIGINT or SIGTERM to a node's end, and those of them for closing the middleware.
STOP_LIMIT = 5.0
CLOSE_LIMIT = 2.0
_SIGEV_THREAD = 2


class _Event(ctypes.Structure):
    """Linux's struct sigevent."""

    _fields_ = (
        ("argument", ctypes.c_void_p),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("rest", ctypes.c_byte * 64),
    )


def exit_after(seconds: float, code: int) -> None:
    """Have the C library call `_exit(code)` from a thread of its own, which needs no Python."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    libc, timer = ctypes.CDLL(None), ctypes.c_void_p()
    event = _Event(code, 0, _SIGEV_THREAD, ctypes.cast(libc._exit, ctypes.c_void_p))
    # Before glibc 2.34 the timers were in a library of their own.
    timers = libc if hasattr(libc, "timer_create") else ctypes.CDLL("librt.so.1")
    if timers.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)) == 0:
        once = (ctypes.c_long * 4)(0, 0, *divmod(round(seconds * 1e9), 10**9))
        timers.timer_settime(timer, 0, once, None)


def close_and_exit(close: Callable[[], None], code: int) -> NoReturn:
    """Leave out Python's and the libraries' own clean-up, where the middleware may hang too."""
    exit_after(CLOSE_LIMIT, code)
    try:
        close()
    finally:
        os._exit(code)
