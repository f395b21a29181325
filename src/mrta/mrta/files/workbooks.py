"""The sheets of an Excel workbook, as tables of the text that their cells show."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time, timedelta
from itertools import repeat
from pathlib import Path
from typing import Any

from mrta.errors import InputError
from mrta.files.tables import LINES, Row, Table

UNPACKED_BYTES = 60_000_000
# With the empty ones that lie before a filled or formatted one.
CELLS = 5_000_000
# Stands for a formula whose value was never saved, as in a workbook that a program wrote.
UNCALCULATED = "\0formula"

_FORMULA = re.compile(rb"<(\w+:)?f[\s/>]")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


class TypedNumber(str):
    """A cell that holds a number, so that its point is a decimal point in any country."""


def read_sheets(path: Path, data: bytes) -> list[Table]:
    """The visible sheets, in order, with the saved value of each formula."""
    import openpyxl  # Slow to import.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # Unpacking stops at the size that an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacked, the workbook passes the limit of "
                    f"{UNPACKED_BYTES // 10**6} MB; save the tasks' sheet alone, or as CSV"
                )
        with warnings.catch_warnings():
            # They are about features that a reader does not need.
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            with closing(values), closing(formulas):
                return [
                    _table(f"{path}[{sheet.title}]", sheet, formulas[sheet.title])
                    for sheet in values.worksheets
                    if sheet.sheet_state == "visible"
                ]
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever a damaged part makes its parsers raise.
        raise InputError(
            f"{path}: this is not an .xlsx workbook, or is damaged or has a password; "
            "save it as .xlsx or as CSV (UTF-8)"
        ) from None


def _table(name: str, sheet: Any, with_formulas: Any) -> Table:
    from openpyxl.utils import column_index_from_string

    # In its streaming mode, openpyxl tells nothing of merged cells.
    with sheet._get_source() as source:
        xml = source.read()
    formulas = _rows(name, with_formulas) if _FORMULA.search(xml) else repeat(())
    rows: dict[int, list[str]] = {}
    for line, (cells, written) in enumerate(zip(_rows(name, sheet), formulas, strict=False), 1):
        texts = [_text(cell) for cell in cells]
        for column, cell in enumerate(written):
            if cell.data_type == "f" and not texts[column] and cells[column].data_type == "n":
                texts[column] = UNCALCULATED
        if any(texts):
            rows[line] = texts
        if len(rows) > LINES:
            raise InputError(f"{name}: the sheet passes the limit of {LINES:,} rows; split it")
    # A cell that is merged down the rows belongs to each of them.
    filled = 0
    for letters, first, last in _MERGED.findall(xml):
        column, top = column_index_from_string(letters.decode()), rows.get(int(first), [])
        below = range(int(first) + 1, int(last) + 1) if len(top) >= column else range(0)
        filled += len(below) + column
        _check_size(name, filled)
        for row in filter(None, map(rows.get, below)):
            filled += column
            _check_size(name, filled)
            row += [""] * (column - len(row))
            row[column - 1] = top[column - 1]
    return Table(name, "", tuple(Row(line, tuple(cells)) for line, cells in rows.items()))


def _rows(name: str, sheet: Any) -> Iterator[Any]:
    # Some programs declare a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    cells = 0
    for row in sheet.iter_rows():
        cells += len(row) + 1
        _check_size(name, cells)
        yield row


def _check_size(name: str, cells: int) -> None:
    if cells > CELLS:
        raise InputError(f"{name}: the sheet passes the limit of {CELLS:,} cells; save it as CSV")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    shown = (cell.number_format or "").lower()
    # Before version 3.1, openpyxl gives elapsed time, as in [h]:mm, as a time or a date.
    if isinstance(value, timedelta | time | datetime) and re.search(r"\[[hms]+\]", shown):
        from openpyxl.utils.datetime import to_excel

        return f"{round(to_excel(value, cell.parent.parent.epoch) * 86_400, 3):.15g} s"
    if isinstance(value, datetime):
        has_time = value.time() != time() or "h" in shown
        return value.isoformat(" ") if has_time else value.date().isoformat()
    if isinstance(value, time):
        half = f"{value:%I:%M:%S} {'AP'[value.hour // 12]}M"
        return half if "am/pm" in shown else value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).replace("\u00a0", " ").strip()
    # The format 000 is how a sheet keeps the zeros of 007. A sheet shows 15 digits.
    digits = len(shown) if set(shown) == {"0"} else 0
    return TypedNumber(f"{value:.15g}".zfill(digits))
