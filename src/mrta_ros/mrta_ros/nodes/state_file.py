"""A few numbers that a process wants back after a crash."""

import json
from contextlib import suppress
from pathlib import Path


def write_numbers(path: Path, numbers: dict[str, float]) -> None:
    """A full disk only costs the update."""
    draft = path.with_suffix(".new")
    with suppress(OSError):
        draft.write_text(json.dumps(numbers))
        draft.replace(path)


def read_numbers(path: Path) -> dict[str, float] | None:
    """None if nothing was ever kept; empty if it cannot be read."""
    try:
        return {key: float(value) for key, value in json.loads(path.read_text()).items()}
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, AttributeError):
        return {}
