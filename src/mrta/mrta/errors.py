"""The error for bad input, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 16


class InputError(ValueError):
    """Something that the user gave is wrong. The message says what, where and how to fix it."""


class NameInUseError(InputError):
    pass


class UnknownNameError(InputError):
    """What the user wants to act on does not exist."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Word the complaint about a name that is not among the known ones."""
    names = list(known)
    complaint = f"unknown {what} {name[:80]!r}"
    if not names:
        return f"{complaint}; none is defined"
    close = get_close_matches(name[:80].lower(), names, n=1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    more = ", ..." if len(names) > _MOST_LISTED else ""
    return f"{complaint}; {hint}Choose from {', '.join(names[:_MOST_LISTED])}{more}"
