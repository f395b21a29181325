import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

from mrta import simulate
from mrta.cli.main import main


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    result = CliRunner().invoke(main, line.split())
    assert result.exit_code == status, result.output
    return result.output


def rows(name):
    return list(csv.DictReader(Path("results", name).read_text("utf-8-sig").splitlines()))


def test_compare_reports_what_the_simulator_does():
    found = json.loads(run("compare lab --allocators hbtr,fifo:time --seeds 1 --jobs 1 --json"))
    hbtr, fifo = simulate("lab", allocator="hbtr"), simulate("lab", allocator="fifo", bid="time")
    assert found["allocators"]["fifo:time"]["messages"]["mean"] == fifo.messages
    lead = found["first_against_best"]["messages"]
    assert lead["percent"]["mean"] == pytest.approx(100 * (hbtr.messages / fifo.messages - 1))
    assert Image.open(found["files"][1]).format == "PNG"


def test_compare_gives_the_same_on_one_core_and_on_two():
    line = "compare lab --allocators market,lago --load overload --duration 600 --seeds 3"
    alone, table = run(f"{line} --jobs 1"), rows("compare-lab-overload.csv")
    assert run(f"{line} --jobs 2") == alone
    assert "±" in alone
    assert len({row["waiting"] for row in table}) == 6


def test_generated_tasks_have_deadlines_only_when_asked():
    line = "compare lab --allocators fifo --load 3 --duration 2000 --seeds 1 --json"
    without, given = (json.loads(run(f"{line} {flag}")) for flag in ("", "--deadlines"))
    assert without["allocators"]["fifo"]["missed_deadlines"]["mean"] == 0
    assert given["allocators"]["fifo"]["missed_deadlines"]["mean"] > 0


@pytest.mark.parametrize("policy", ["--charging planned", "--parking ahead"])
def test_compare_gives_its_policies_to_a_rival(policy):
    line = "compare lab --allocators fifo --load light --duration 7200 --seeds 1 --jobs 1 --json"
    own, given = (json.loads(run(f"{line} {flag}"))["allocators"]["fifo"] for flag in ("", policy))
    assert own["energy_per_task"]["mean"] != given["energy_per_task"]["mean"]


def test_compare_copes_with_a_mission_in_which_nothing_is_done():
    line = "compare lab --allocators fifo,lago --load light --duration 0.01 --seeds 2 --jobs 1"
    assert json.loads(run(f"{line} --json"))["allocators"]["fifo"]["waiting"]["mean"] is None


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("compare lab --allocators lagoo", "did you mean 'lago'"),
        ("compare lab --allocators lago:speed", "unknown bid"),
        ("compare lab --load heavy", "unknown load"),
        ("compare lab --load nan", "finite"),
        ("compare lab --load 1e6", "lower --load"),
        ("compare lab --load light --tasks t.csv", "leave out"),
        ("compare lab --deadlines", "add --load"),
        ("compare lab --duration 0", "above 0"),
        ("reproduce mostoe", "did you mean 'mosteo'"),
        ("reproduce liu --out file/results", "give --out a folder"),
    ],
)
def test_bad_input_exits_with_2(line, complaint):
    Path("file").touch()
    assert complaint in run(line, 2)
