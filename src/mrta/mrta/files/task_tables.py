"""Task lists in CSV files and workbooks: a row for each task."""

import re
from collections.abc import Iterator
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path

from mrta.errors import InputError, unknown
from mrta.files.nodes import Node, Problems, plain_number
from mrta.files.steps import STEP_KEYS
from mrta.files.tables import Row, Table, is_number, read_table, unguarded
from mrta.files.text import WORKBOOKS, read_bytes
from mrta.files.times import UNITS
from mrta.files.workbooks import UNCALCULATED, TypedNumber, read_sheets
from mrta.model import Task, limits

# A table gives a point in two columns.
_AXES = {"x": ("place", "x"), "y": ("place", "y"), "to_x": ("to", "x"), "to_y": ("to", "y")}
_FROM_AXES = {"from_x": ("from", "x"), "from_y": ("from", "y")}
_NAMES = (
    *("id", "kind", "place", "to", "priority", "sensitivity", "release", "deadline", "demand"),
    *("duration", "devices", "producer", *_AXES),
)
# A heading is not taken for a misspelling of the others, or `room` and `site` would be.
_COLUMNS = tuple(
    dict.fromkeys((*_NAMES, *(item.name for item in fields(Task)), *STEP_KEYS, "from", *_FROM_AXES))
)
_NEEDED = (("kind",), ("place", "x", "from", "from_x", "steps"))
# The columns whose heading may give a unit of time.
_TIMES = ("release", "deadline", "duration", "earliest", "latest", "every", "until")
_UNIT = re.compile(rf"[(\[]({'|'.join(UNITS)})[)\]]$")
_NO_VALUE = ("-", "n/a", "na", "null", "none")
_ROWS_SEARCHED = 50


def read_task_table(path: Path, problems: Problems) -> Node:
    """The list of tasks in a delimited file, or in a workbook's first sheet with a header."""
    data = read_bytes(path)
    tables = read_sheets(path, data) if data.startswith(WORKBOOKS) else [read_table(path)]
    headed = [(table, header) for table in tables if (header := _find_header(table))]
    if not headed:
        raise InputError(f"{path}: no row names the columns; begin with one such as id,kind,place")
    whole = [(table, header) for table, header in headed if not _missing(header)]
    problems.warnings += [
        f"{table.path}: ignoring this sheet, as only the first list of tasks is read"
        for table, _ in whole[1:]
    ]
    return Node(_join_steps(_rows(*(whole or headed)[0], problems), problems), str(path))


def _join_steps(rows: Iterator[Node], problems: Problems) -> list[Node]:
    """A row with a `do` is a step, of the task above if it has that id, or no id and no kind."""
    tasks: list[Node] = []
    steps: list[Node] = []
    for row in rows:
        keys = row.entries()
        if "do" not in keys:
            tasks.append(row)
            steps = []
            continue
        step = Node({key: keys.pop(key) for key in STEP_KEYS if key in keys}, row.where)
        task = tasks[-1].entries() if steps else {}
        same_id = "id" in keys and "id" in task and keys["id"].value == task["id"].value
        if not steps or not (same_id or keys.keys().isdisjoint(("id", "kind"))):
            steps = []
            task = {"steps": Node(steps, row.where)}
            tasks.append(Node(task, row.where))
        steps.append(step)
        for key, node in keys.items():
            if task.setdefault(key, node).value != node.value:
                problems.add(row, f"{key} differs from that of this task's earlier row; clear one")
    return tasks


def check_count(tasks: int, prefix: str = "") -> None:
    if tasks > limits.PENDING_TASKS:
        raise InputError(f"{prefix}{tasks:,} tasks pass the limit of {limits.PENDING_TASKS:,}")


def _column(cell: str) -> str:
    """A heading such as `Deadline (s)` or `To X` as a key."""
    return re.sub(r"[\s.-]+", "_", _UNIT.sub("", cell.lower()).strip("# "))


def _find_header(table: Table) -> Row | None:
    def known(row: Row) -> int:
        return len(set(map(_column, row.cells)).intersection(_COLUMNS))

    rows = [row for row in table.rows if any(row.cells)][:_ROWS_SEARCHED]
    return max(filter(known, rows), key=known, default=None)


def _missing(header: Row) -> str:
    columns = set(map(_column, header.cells))
    return next((names[0] for names in _NEEDED if columns.isdisjoint(names)), "")


def _rows(table: Table, header: Row, problems: Problems) -> Iterator[Node]:
    rows = [row for row in table.rows if any(row.cells) and row.line > header.line]
    check_count(len(rows), f"{table.path}: ")
    columns = _header(table, header, problems)
    units = {
        column: unit[1]
        for column, cell in zip(columns, header.cells, strict=True)
        if column in _TIMES and (unit := _UNIT.search(cell.lower()))
    }
    for row in rows:
        remark = row.cells[0].startswith("#") and not any(row.cells[1:])
        if not remark and row.cells != header.cells:
            with problems.at(Node(None, f"{table.path}:{row.line}")):
                task = _task(table, row, columns, units)
                # In a workbook, what stands beside the list may run on below it.
                if task.value or table.delimiter:
                    yield task


def _header(table: Table, row: Row, problems: Problems) -> list[str]:
    columns, where = [_column(cell) for cell in row.cells], f"{table.path}:{row.line}"
    for column in filter(None, columns):
        if column in _COLUMNS:
            if columns.count(column) > 1:
                raise InputError(f"{where}: two columns are named {column!r}; remove one")
        elif get_close_matches(column, [key for key in _NAMES if key not in columns], cutoff=0.7):
            raise InputError(f"{where}: {unknown('column', column, _COLUMNS)}")
        else:
            problems.warnings.append(f"{where}: ignoring the {unknown('column', column, _COLUMNS)}")
    if "from" in columns and "place" in columns:
        problems.warnings.append(f"{where}: ignoring `from` in the rows that have a place")
    if needed := _missing(row):
        raise InputError(f"{where}: no column is named {needed!r}; add or rename one")
    return columns


def _task(table: Table, row: Row, columns: list[str], units: dict[str, str]) -> Node:
    if table.delimiter and any(row.cells[len(columns) :]):
        raise InputError(
            f"this row has more cells than the header's {len(columns)}; "
            f"put quotes around any cell that holds {table.delimiter!r}"
        )
    where = f"{table.path}:{row.line}"
    keys: dict[str, Node] = {}
    for column, cell in zip(columns, row.cells, strict=False):
        absent = cell.lower() in _NO_VALUE and column not in ("id", "kind", "place", "from")
        absent = absent or (cell == "-" and column in ("place", "from") and "from" in columns)
        if not cell or absent or column not in _COLUMNS:
            continue
        if cell == UNCALCULATED:
            raise InputError(
                f"the formula under `{column}` has no saved value; "
                "open the workbook in a spreadsheet and save it"
            )
        text = f"{cell} {units[column]}" if column in units and is_number(cell) else unguarded(cell)
        node = Node(text, where, plain_number if isinstance(cell, TypedNumber) else table.number)
        key, axis = _AXES.get(column) or _FROM_AXES.get(column) or (column, "")
        if key in keys and not (axis and isinstance(keys[key].value, dict)):
            raise InputError(f"`{key}` is given both by name and by coordinates; clear one")
        if axis:
            keys.setdefault(key, Node({}, where)).entries()[axis] = node
        else:
            keys[key] = node
    if "place" in keys:
        # Beside a place, `from` says something else, such as who asked.
        keys.pop("from", None)
    return Node(keys, where)
