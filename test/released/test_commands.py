"""Scripts that call the released commands still get what they read."""

import json

import pytest
from click.testing import CliRunner

import released

VERBS = ("sim", "init", "check", "compare", "assign", "route", "reproduce", "stress")
ALLOCATORS = (
    "market iterative hbtr hungarian merchant auction swap lago lagotail lagoext single singleext "
    "fifo queue greedy nearest"
)
FILES = {
    "site.yaml": """
robots: [{name: a, start: [0, 0], devices: [gripper]}, {name: b, start: [9, 0]}]
tasks: [{id: box, kind: carry, place: [2, 0], to: [2, 3]}]
""",
    "bids.csv": ",wash,dry\na,1,2\nb,3,5\n",
    "nodes.tsp": "DIMENSION:3\nEDGE_WEIGHT_TYPE:EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 0 8\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def answer(line):
        ran = CliRunner().invoke(released.main_command(), line.split(), catch_exceptions=False)
        assert ran.exit_code == 0, ran.output
        return json.loads(ran.stdout.splitlines()[-1])

    return answer


def test_commands_keep_their_flags():
    assert released.lost_flags("flags", VERBS) == []
    for flag in ("--version", "--help", "-h"):
        assert CliRunner().invoke(released.main_command(), [flag]).exit_code == 0


@pytest.mark.parametrize(
    "line",
    [
        "sim site.yaml --explain box",
        "compare site.yaml --allocators greedy,nearest --seeds 2 --jobs 1",
        "assign bids.csv",
        "route nodes.tsp --robots 2",
    ],
)
def test_json_keeps_its_keys(run, line):
    assert released.lost_keys(f"json-{line.split()[0]}", run(f"{line} --json")) == []


def test_methods_keep_their_names(run):
    for name in ALLOCATORS.split():
        assert run(f"sim site.yaml --allocator {name} --json")["tasks"][0]["state"] == "completed"
    for name in ("merchant", "auction", "swap", "hungarian", "hbtr", "iterative"):
        assert run(f"assign bids.csv --method {name} --json")["total"] == 6
    for name in ("market", "lago", "lagotail", "single", "singleext", "lagoext", "fifo"):
        assert run(f"route nodes.tsp --robots 1 --method {name} --json")["routes"] == [[2, 3]]
