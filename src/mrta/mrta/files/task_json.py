"""A task as journals and cargo files keep it."""

from typing import Any

from mrta.model import Point, Task


def task_to_json(task: Task) -> dict[str, Any]:
    return dict(vars(task))


def task_from_json(stored: dict[str, Any]) -> Task:
    points = {key: Point(*stored[key]) for key in ("place", "to") if isinstance(stored[key], list)}
    return Task(**{**stored, **points, "devices": tuple(stored["devices"])})
