"""Task lists, in a scenario or in a file of their own."""

from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from mrta.errors import InputError
from mrta.files.catalog import numbers
from mrta.files.documents import parse_yaml, read_document
from mrta.files.nodes import Node, Problems, Readers
from mrta.files.task_tables import check_count, read_task_table
from mrta.files.times import Clock, PassedError, read_duration
from mrta.model import Point, Task, limits
from mrta.world.scenario import Scenario
from mrta.world.site import Site

_BLANK = Task("", "", "")
# Seconds: the deadline of a task that was due before its fleet started.
_AT_ONCE = 1e-3


def read_task_file(path: Path, problems: Problems) -> Node:
    """The list of tasks in a file."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return read_task_table(path, problems)
    root = read_document(path)
    if isinstance(root.value, dict) and "tasks" in root.value:
        return root.value["tasks"]
    if root.value is None:
        raise InputError(f"{path}: the file is empty; list some tasks in it")
    return root


def read_tasks(
    node: Node, scenario: Scenario, problems: Problems, clock: Clock
) -> list[tuple[Task, Node]]:
    """The good tasks of a list, each with where it stands."""
    robots = [robot.name for robot in scenario.robots]
    readers = numbers(Task) | {
        "id": Node.text,
        "kind": lambda node: node.name("kind", scenario.kinds),
        "place": lambda node: read_location(node, scenario.site),
        "from": lambda node: read_location(node, scenario.site),
        "to": lambda node: read_location(node, scenario.site),
        "priority": Node.word,
        "sensitivity": Node.word,
        "devices": lambda node: node.names("device", scenario.devices),
        "producer": lambda node: node.name("robot", robots) if node.text() else "",
    }
    items = [] if node.value is None else node.items()
    check_count(len(items))
    found, ids = [], dict[str, Node]()
    for item in items:
        before, keys = len(problems.errors), _keys(item)
        times = _time_readers(keys, clock, problems)
        task = problems.fill(_BLANK, item, {**readers, **times}, {"from": "place"})
        if {"from", "place"} <= keys.keys():
            problems.add(item, "`from` is another name for `place`; give only one of them")
        if task.id and ids.setdefault(task.id, item) is not item:
            problems.add(item, f"the id {task.id!r} is taken ({ids[task.id].where}); change one")
        if len(problems.errors) == before:
            with problems.at(item):
                if not task.kind or not task.place:
                    absent = "place" if task.kind else "kind"
                    raise InputError(f"this task needs a {absent}; add one, or remove the task")
                scenario.check_task(task)
                found.append((task, item))
    unused = (name for number in count(1) if (name := f"t{number}") not in ids)
    return [(task if task.id else replace(task, id=next(unused)), item) for task, item in found]


def read_location(node: Node, site: Site) -> str | Point:
    if not isinstance(node.value, str):
        return node.point()
    if node.text() not in site.places and node.text().startswith(("{", "[")):
        return parse_yaml(node.text(), "this cell").point()
    return node.name("place", site.places)


def _time_readers(keys: dict[str, Node], clock: Clock, problems: Problems) -> Readers:
    def deadline(node: Node) -> float:
        release = 0.0
        # A bad release is reported by its own reader.
        with suppress(InputError, KeyError):
            release = min(max(clock.earliest(keys["release"]), 0), limits.SECONDS)
        try:
            return clock.latest(node, release)
        except PassedError as error:
            if not clock.live:
                raise
            # A fleet must start at any hour, also with yesterday's tasks in its scenario.
            problems.warnings.append(f"{node.where}: unless done, this task expires: {error}")
            return _AT_ONCE

    for key in ("release", "deadline"):
        if (node := keys.get(key)) and (doubt := clock.doubt(node)):
            problems.warnings.append(f"{node.where}: {key}: {doubt}")
    return {"release": clock.earliest, "deadline": deadline, "duration": read_duration}


def _keys(task: Node) -> dict[str, Node]:
    entries = task.value if isinstance(task.value, dict) else {}
    return {key.lower(): node for key, node in entries.items() if node.value is not None}
