"""The token that signs operators and programs in."""

import os
import re
import secrets
from pathlib import Path

from mrta.errors import InputError
from mrta.files.text import read_text

# The characters of a bearer token in RFC 6750.
_TOKEN = re.compile(r"[A-Za-z0-9._~+/-]{1,512}=*")


def load_token(path: Path) -> str:
    """The token in the file. A missing or empty file gets a new one, for its owner's eyes only."""
    try:
        if not path.exists() or (path.is_file() and not read_text(path).strip()):
            path.parent.mkdir(parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as new:
                os.fchmod(new.fileno(), 0o600)
                new.write(f"{secrets.token_hex(24)}\n")
    except OSError as error:
        raise InputError(f"{path}: cannot keep the token there: {error.strerror}") from None
    if not _TOKEN.fullmatch(token := read_text(path).strip()):
        raise InputError(
            f"{path}: a token is one line of letters, digits and . _ ~ + / -; "
            "correct it, or remove the file to have one made"
        )
    return token
