"""The settings in config/experiments.yaml."""

from functools import cache
from typing import Any

import yaml

from mrta.files.builtin import FOLDER

Section = dict[str, Any]


def section(name: str, small: bool = False) -> Section:
    values = dict(_sections()[name])
    smaller = values.pop("small", {})
    return {**values, **smaller} if small else values


@cache
def _sections() -> Any:
    return yaml.safe_load((FOLDER / "experiments.yaml").read_text(encoding="utf-8"))
