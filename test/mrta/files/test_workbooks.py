import re
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from mrta import InputError
from mrta.files.scenario import load_scenario
from mrta.model import Point, Task

SCENARIO = 'start: "2027-03-04 08:00"\nplaces: {Küche: [0, 0], 007: [5, 0], 12: [0, 5]}'
SHEET = "xl/worksheets/sheet1.xml"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.fixture
def load(tmp_path):
    def with_tasks(book, *changes):
        """Each change is a pattern in the first sheet's XML, and what replaces it."""
        path = tmp_path / "t.xlsx"
        (tmp_path / "s.yaml").write_bytes(SCENARIO.encode())
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        for pattern, text in changes:
            parts[SHEET], count = re.subn(pattern, text, parts[SHEET])
            assert count
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in parts.items():
                archive.writestr(name, data)
        return load_scenario(tmp_path / "s.yaml", tasks=path)

    return with_tasks


def test_typed_cells_on_the_first_visible_sheet_with_a_header(load):
    header = [None, "ID", "Kind", "From", "To", "X", "Y", "Release", "Deadline", "Duration"]
    book = workbook(
        Cover=[["Rounds"], ["Place", "Ward 3"]],
        Old=[["kind", "place"], ["clean", 12]],
        Monday=[
            ["Monday's rounds"],
            [],
            header,
            [None, 1, "Carry", " küche ", 7, None, None, time(9, 30), time(14, 30), time(0, 5)],
            [None, 2.0, "visit", None, None, 1.234, -2, datetime(2027, 3, 4, 9), date(2027, 3, 4)],
            [],
            [
                None,
                1.1,
                "visit",
                12,
                None,
                None,
                None,
                timedelta(hours=2),
                timedelta(days=2),
                "1,5 min",
            ],
            [*[None] * 12, "a note in the margin"],
        ],
        Tuesday=[["kind", "place"], ["clean", 12]],
    )
    book["Old"].sheet_state = "hidden"
    book["Monday"]["E4"].number_format = "000"
    scenario = load(book)
    assert scenario.tasks == (
        Task("1", "carry", "Küche", "007", release=5400, deadline=23_400, duration=300),
        Task("2", "visit", Point(1.234, -2), release=3600, deadline=57_600),
        Task("1.1", "visit", "12", release=7200, deadline=172_800, duration=90),
    )
    (warning,) = scenario.warnings
    assert "t.xlsx[Tuesday]: ignoring this sheet" in warning


def test_formulas_give_their_saved_values_and_need_them(load):
    rows = [["kind", "place", "duration", "to", "notes"], ["visit", 12, "=2*30", '=""', "=A1"]]
    saved = (
        (rb"(<f>2\*30</f>)<v ?/?>(</v>)?", rb"\1<v>60</v>"),
        (rb'<c r="D2"', b'<c r="D2" t="str"'),
    )
    assert load(workbook(List=rows), *saved).tasks == (Task("t1", "visit", "12", duration=60),)
    with pytest.raises(InputError, match=r"\[List\]:2: the formula under `duration` has no saved"):
        load(workbook(List=rows))


def test_merged_cells_and_a_wrong_declared_size(load):
    book = workbook(List=[["kind", "place", "priority"], ["visit", 12, "high"], *[[None, 12]] * 2])
    book["List"].merge_cells("A2:A4")
    book["List"].merge_cells("C2:C3")
    tasks = load(book, (rb'<dimension ref="[^"]*"', b'<dimension ref="A1"')).tasks
    assert [task.priority for task in tasks] == ["high", "high", "normal"]


@pytest.mark.parametrize(
    ("cell", "changes", "message"),
    [
        ("1,234", [], r"t.xlsx\[List\]:2: release: '1,234' is ambiguous"),
        ("#REF!", [], "'#REF!' is not a finite number"),
        (1, [(b"<sheetData>", b"<sheetData>" + b" " * 61_000_000)], "limit of 60 MB"),
        (1, [(b'<row r="2"', b'<row r="99999999"')], "limit of 5,000,000 cells"),
        (1, [(b"</sheetData>", b"")], "is damaged"),
    ],
    ids=range(5),
)
def test_refusals(load, cell, changes, message):
    with pytest.raises(InputError, match=message):
        load(workbook(List=[["kind", "place", "release"], ["visit", 12, cell]]), *changes)


@pytest.mark.parametrize("data", [b"\xd0\xcf\x11\xe0 an old workbook", b"PK\x03\x04 cut short"])
def test_other_workbooks_are_refused_with_a_way_out(tmp_path, data):
    (tmp_path / "t.xls").write_bytes(data)
    with pytest.raises(InputError, match=r"t\.xls: .*save it as \.xlsx or as CSV"):
        load_scenario("lab", tasks=tmp_path / "t.xls")
