"""Paths as users write them."""

import os
from pathlib import Path


def user_path(given: str | Path, folder: str | Path = ".") -> Path:
    """`~` is the home folder, and a relative path starts at `folder`."""
    # Path.expanduser would raise for a name such as ~draft.yaml, which is no user's home.
    return Path(folder, os.path.expanduser(given))  # noqa: PTH111
