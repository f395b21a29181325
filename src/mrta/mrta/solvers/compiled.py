"""Compile a hot loop with Numba, or leave it as it is where Numba is missing.

Decorating imports Numba, so modules that `mrta --help` loads import kernels inside functions.
Numba's cache watches only a kernel's own file: after editing a compiled function that another
file calls, delete the `__pycache__` folder.
"""

from __future__ import annotations

import functools
import importlib
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


@functools.cache
def _numba() -> ModuleType | None:
    try:
        return importlib.import_module("numba")
    except ImportError as error:  # Also what a Numba too old for this NumPy raises.
        print(
            f"mrta: Numba is not available ({error}), so the solvers run uncompiled and slowly. "
            "Install numba to compile them.",
            file=sys.stderr,
        )
        return None


def compiled(function: _Function) -> _Function:
    """Compile `function` on its first call, cache it on disk, and run it without the GIL."""
    numba = _numba()
    if numba is None:
        return function
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # No folder for the cache can be written, as in a read-only container.
        return cast(_Function, numba.njit(nogil=True)(function))
