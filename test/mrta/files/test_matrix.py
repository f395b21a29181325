import math

import pytest

from mrta import InputError
from mrta.files.matrix import read_matrix

NO = -math.inf
BIDS = [[1.5, NO, 3], [4, 5, -6]]


@pytest.fixture
def read(tmp_path):
    def read(text, labels=None, no_bid=NO, encoding="utf-8"):
        path = tmp_path / "bids.csv"
        path.write_bytes(text.encode(encoding))
        return read_matrix(path, no_bid, labels)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1.5,,3\n4,5,-6",
        "1,5;;3\r\n4;5;-6\r\n",
        "1.5\t\t3\n4\t5\t\u22126\n",
        "\n1.5,,3,\n\n4,5,-6,\n,,,\n\n",
        '"1.5","","3"\n"4","5","-6"\n',
        "1.5,-inf,3e0\n+4, 5 ,-6\n",
        "Bids for March,,\n,,\n1.5,,3\n4,5,-6\n",
        "Bids, March\n1.5,,3\n4,5,-6\n",
        "# made by 1,2,3\n1.5,,3\n4,5,-6\n",
        " \n1.5,,3\n  \n4,5,-6\n",
        "a,b,c\n1.5,,3\n4,5,-6\n",
        "x,1.5,,3\ny,4,5,-6\n",
        "Bids\n\n,a,b,c\nx,1.5,,3\n,,,\ny,4,5,-6\n",
        "Robot,1,2,3\n1,1.5,,3\n2,4,5,-6\n",
        ",0,1,2\nx,1.5,,3\ny,4,5,-6\n",
        ",,,\n,a,b,c\n,1.5,,3\n,4,5,-6\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tables_as_people_save_them(read, text, encoding):
    matrix = read(text, encoding=encoding)
    assert matrix.values.tolist() == BIDS
    assert not matrix.warnings


def test_names_stay_text(read):
    matrix = read("robot;Küche;no\n;kJ;kJ\n007;1;2\nr2;;\n", encoding="cp1252")
    assert (matrix.robots, matrix.tasks) == (("007", "r2"), ("Küche", "no"))
    assert matrix.values.tolist() == [[1, 2], [NO, NO]]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (",\n1,2\n,\n3,4\n", [[NO, NO], [1, 2], [NO, NO], [3, 4]]),
        ("1\n\n3\n", [[1], [NO], [3]]),
        ("\n2\n", [[NO], [2]]),
    ],
)
def test_an_empty_row_without_names_keeps_its_place_with_a_warning(read, text, values):
    matrix = read(text)
    assert matrix.values.tolist() == values
    assert "bids on nothing" in matrix.warnings[0]


def test_a_first_robot_without_bids_is_no_title(read):
    assert read("x,,\ny,1,2\n").robots == ("x", "y")


def test_an_empty_first_column_keeps_its_place(read):
    assert read(",1\n,2\n").values.tolist() == [[NO, 1], [NO, 2]]


@pytest.mark.parametrize("text", ["", "\n", ",,\n,,\n"])
def test_a_table_without_bids_is_empty(read, text):
    assert read(text).values.size == 0


def test_numbered_labels_need_a_word_from_the_user(read):
    text = ",0,1,2\n0,1.5,,3\n1,4,5,-6\n"
    with pytest.raises(InputError, match="--labels or --no-labels"):
        read(text)
    assert read(text, labels=True).values.tolist() == BIDS
    assert read(text, labels=False).values.shape == (3, 4)


def test_infinity_is_no_bid_only_on_the_losing_side(read):
    assert read("inf,1", no_bid=math.inf).values.tolist() == [[math.inf, 1]]
    with pytest.raises(InputError, match="column 1: 'inf'"):
        read("inf,1")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("1,2\n3,nan", "bids.csv:2: column 2: 'nan'"),
        ("nan,nan\n1,2", "bids.csv:1: column 1"),
        ("NaN,1\nNaN,2", "bids.csv:1: column 1"),
        ("1,x\n3,4", "bids.csv:1: column 2.*leave the cell empty"),
        ("x,2\n3,4", "bids.csv:1: column 1.*--labels"),
        ("1,2\n#N/A,4", "bids.csv:2: column 1"),
        ("1,2,3\n4,5", "bids.csv:2: this row has 2 of the table's 3 cells"),
        ("1 2 3\n4 5 6", "bids.csv:1: separate the cells with commas"),
        ("100 200\n300 400", "not spaces"),
        ("1e309,1", "not a finite number"),
        (",a\nx,1\nTotal,1", "bids.csv:3: the last row, 'Total'"),
        (",a,Sum\nx,1,1", "bids.csv:1: the last column"),
        ("just words", "no bids"),
    ],
)
def test_bad_tables_are_refused(read, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(text)
