"""Checks that the dataclasses share."""

import math
import unicodedata
from collections.abc import Collection

from mrta.errors import InputError, unknown
from mrta.model import limits


def check_number(
    what: str, value: float, low: float = 0.0, high: float = math.inf, *, above: bool = False
) -> None:
    """Require a finite number from `low` (or strictly `above` it) to `high`."""
    if not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value}")
    if value < low or (above and value == low):
        raise InputError(
            f"{what} must be {'above' if above else 'at least'} {low:g}, not {value:g}"
        )
    if value > high:
        raise InputError(f"{what} must be at most {high:g}, not {value:g}")


def check_name(what: str, name: str) -> None:
    if len(name) > limits.NAME_LENGTH:
        raise InputError(f"{what} has {len(name)} characters; the limit is {limits.NAME_LENGTH}")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise InputError(f"{what} {name!r} holds a control character; remove it")


def check_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(unknown(what, value, choices))


def check_request_size(tasks: int) -> None:
    if tasks > limits.TASKS_A_REQUEST:
        raise InputError(f"{tasks} tasks in one request; the limit is {limits.TASKS_A_REQUEST}")
