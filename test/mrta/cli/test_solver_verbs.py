import json

import pytest
from click.testing import CliRunner

from mrta.cli.main import main
from mrta.solvers.methods import ASSIGN_METHODS, ROUTE_METHODS


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bids.csv").write_text("10,1\n1,\n")
    (tmp_path / "named.csv").write_text(",[red]a,b\n007,1,5\nr2,4,2\n")
    (tmp_path / "line.tsp").write_text("NODE_COORD_SECTION\n1 0 0\n20 1 0\n30 2.5 0\n40 -2 0\n")


def run(line, status=0):
    result = CliRunner().invoke(main, line.split())
    assert result.exit_code == status, result.output
    return result.output


@pytest.mark.parametrize("method", ASSIGN_METHODS)
def test_assign_prints_pairs_and_total(method):
    for flag, pairs, total in (("", [[0, 1], [1, 0]], 9), ("--minimize", [[0, 0], [1, 1]], 3)):
        found = json.loads(run(f"assign named.csv --method {method} {flag} --json"))
        assert (found["pairs"], found["total"], found["robots"]) == (pairs, total, ["007", "r2"])


@pytest.mark.parametrize(
    ("flags", "total"),
    [
        ("", 10),
        ("--most-pairs", 2),
        ("--method hungarian", 2),
        ("--method hungarian --best-total", 10),
    ],
)
def test_assign_offers_both_aims(flags, total):
    assert json.loads(run(f"assign bids.csv --json {flags}"))["total"] == total


def test_assign_shows_names_as_they_are():
    assert ["r2", "[red]a", "4"] in [line.split() for line in run("assign named.csv").splitlines()]


@pytest.mark.parametrize("method", ROUTE_METHODS)
def test_route_prints_the_files_node_numbers(method):
    line = f"route line.tsp --robots 2 --method {method} --objective minsum --json"
    found = json.loads(run(line))
    assert sorted(found["routes"]) == [[20, 30], [40]]
    assert (found["minmax"], found["minsum"]) == (2.5, 4.5)
    assert json.loads(run(f"{line} --return"))["minsum"] == 9


def test_route_names_idle_robots():
    assert "stays at the depot" in run("route line.tsp --robots 5 --time-limit 0.1")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("assign absent.csv", "absent.csv: no such file"),
        ("assign bids.csv --method lago", "method of route"),
        ("route bids.csv --robots 2", "bids.csv: no NODE_COORD_SECTION"),
        ("route line.tsp --robots 0", "number of robots"),
        ("route line.tsp --robots 2 --time-limit 0", "time limit"),
        ("route line.tsp --robots 2 --objective 0,0", "above 0"),
    ],
)
def test_bad_input_exits_with_2(line, complaint):
    assert complaint in run(line, 2)


def test_assign_takes_huge_numbers_and_prints_a_total_that_no_float_holds(tmp_path):
    (tmp_path / "costs.csv").write_text("1E+308,1e308,2\n1e308,inf,1\n1e308,1e308,3\n")
    found = json.loads(run("assign costs.csv --minimize --json"))
    assert found["total"] == 2 * int(1e308) + 1
