"""Task lists, in a scenario or in a YAML, JSON or CSV file of their own."""

import re
from collections.abc import Iterator
from dataclasses import fields, replace
from difflib import get_close_matches
from itertools import count
from pathlib import Path

from mrta.errors import InputError, unknown
from mrta.files.catalog import numbers
from mrta.files.documents import parse_yaml, read_document
from mrta.files.nodes import Node, Problems
from mrta.files.tables import Row, Table, read_table, unguarded
from mrta.model import Point, Task, limits
from mrta.world.scenario import Scenario
from mrta.world.site import Site

_KEYS = tuple(item.name for item in fields(Task))
# A table gives a point in two columns.
_AXES = {"x": ("place", "x"), "y": ("place", "y"), "to_x": ("to", "x"), "to_y": ("to", "y")}
_COLUMNS = (*_KEYS, *_AXES)
_NO_VALUE = ("-", "n/a", "na", "null", "none")
_BLANK = Task("", "", "")


def read_task_file(path: Path, problems: Problems) -> Node:
    """The list of tasks in a file."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return Node(list(_rows(read_table(path), problems)), str(path))
    root = read_document(path)
    if isinstance(root.value, dict) and "tasks" in root.value:
        return root.value["tasks"]
    if root.value is None:
        raise InputError(f"{path}: the file is empty; list some tasks in it")
    return root


def read_tasks(node: Node, scenario: Scenario, problems: Problems) -> list[tuple[Task, Node]]:
    """The good tasks of a list, each with where it stands."""
    robots = [robot.name for robot in scenario.robots]
    readers = numbers(Task) | {
        "id": Node.text,
        "kind": lambda node: node.name("kind", scenario.kinds),
        "place": lambda node: read_location(node, scenario.site),
        "to": lambda node: read_location(node, scenario.site),
        "priority": Node.word,
        "sensitivity": Node.word,
        "devices": lambda node: node.names("device", scenario.devices),
        "producer": lambda node: node.name("robot", robots) if node.text() else "",
    }
    items = [] if node.value is None else node.items()
    _check_count(len(items))
    found, ids = [], dict[str, Node]()
    for item in items:
        before = len(problems.errors)
        task = problems.fill(_BLANK, item, readers)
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


def _check_count(tasks: int, prefix: str = "") -> None:
    if tasks > limits.PENDING_TASKS:
        raise InputError(f"{prefix}{tasks:,} tasks pass the limit of {limits.PENDING_TASKS:,}")


def _column(cell: str) -> str:
    """A heading such as `Deadline (s)` or `To X` as a key."""
    return re.sub(r"[\s.-]+", "_", re.sub(r"\((s|m)\)$", "", cell.lower()).strip("# "))


def _rows(table: Table, problems: Problems) -> Iterator[Node]:
    rows = [row for row in table.rows if any(row.cells)]
    known = [len(set(map(_column, row.cells)).intersection(_COLUMNS)) for row in rows[:50]]
    if not any(known):
        raise InputError(
            f"{table.path}: no row names the columns; begin with one such as id,kind,place"
        )
    start = known.index(max(known))
    _check_count(len(rows) - start - 1, f"{table.path}: ")
    columns = _header(table, rows[start], problems)
    for row in rows[start + 1 :]:
        remark = row.cells[0].startswith("#") and not any(row.cells[1:])
        if not remark and row.cells != rows[start].cells:
            with problems.at(Node(None, f"{table.path}:{row.line}")):
                yield _task(table, row, columns)


def _header(table: Table, row: Row, problems: Problems) -> list[str]:
    columns, where = [_column(cell) for cell in row.cells], f"{table.path}:{row.line}"
    for column in filter(None, columns):
        if column in _COLUMNS:
            if columns.count(column) > 1:
                raise InputError(f"{where}: two columns are named {column!r}; remove one")
        elif get_close_matches(column, [key for key in _COLUMNS if key not in columns], cutoff=0.7):
            raise InputError(f"{where}: {unknown('column', column, _COLUMNS)}")
        else:
            problems.warnings.append(f"{where}: ignoring the {unknown('column', column, _COLUMNS)}")
    for needed in (("kind",), ("place", "x")):
        if not set(needed).intersection(columns):
            raise InputError(f"{where}: no column is named {needed[0]!r}; add or rename one")
    return columns


def _task(table: Table, row: Row, columns: list[str]) -> Node:
    if any(row.cells[len(columns) :]):
        raise InputError(
            f"this row has more cells than the header's {len(columns)}; "
            f"put quotes around any cell that holds {table.delimiter!r}"
        )
    where = f"{table.path}:{row.line}"
    keys: dict[str, Node] = {}
    for column, cell in zip(columns, row.cells, strict=False):
        absent = cell.lower() in _NO_VALUE and column not in ("id", "kind", "place")
        if not cell or absent or column not in _COLUMNS:
            continue
        node = Node(unguarded(cell), where, table.number)
        key, axis = _AXES.get(column, (column, ""))
        if key in keys and not (axis and isinstance(keys[key].value, dict)):
            raise InputError(f"`{key}` is given both by name and by coordinates; clear one")
        if axis:
            keys.setdefault(key, Node({}, where)).entries()[axis] = node
        else:
            keys[key] = node
    return Node(keys, where)
