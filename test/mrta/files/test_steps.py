"""Steps, order and repeats, as files give them."""

import json

import pytest

from mrta import InputError
from mrta.files.scenario import load_scenario
from mrta.model import Point, Step

SITE = """start: "08:00"
places: {bay: [0, 0], ward: [9, 0]}
robots: [{name: mr1, payload: 4}, {name: "007"}]
"""
ROUND = (
    Step("grab", "bay", 10, 2, 3, 1800, 3600),
    Step("work", Point(4, 5), params='{"say": "Lunch, at last"}'),
    Step("drop", "ward", size=2),
)


def read(tmp_path, text, suffix=".yaml"):
    (tmp_path / "site.yaml").write_text(SITE)
    (path := tmp_path / f"tasks{suffix}").write_text(text)
    return load_scenario(tmp_path / "site.yaml", tasks=path).tasks


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        (
            ".yaml",
            """- {id: a, kind: visit, place: bay}
- id: r
  kind: carry
  robot: MR1
  after: a
  every: 1 h
  until: 14:30
  steps:
    - {do: Grab, place: bay, size: 2, mass: 3, earliest: 8:30, latest: "9:00 AM", duration: 10 s}
    - {do: work, place: [4, 5], params: {say: "Lunch, at last"}}
    - {do: drop, place: ward, size: 2}
""",
        ),
        (
            ".csv",
            """id,kind,robot,after,every,until,do,place,x,y,size,mass,earliest,latest,duration,params
a,visit,,,,,,bay,,,,,,,,
r,carry,mr1,a,60 min,2:30 PM,grab,bay,,,2,3,8:30,9:00,10,
r,carry,,,,,work,,4,5,,,,,,"say: Lunch, at last"
,,,,,,drop,ward,,,2,,,,,
""",
        ),
    ],
)
def test_a_round_reads_the_same_from_any_file(tmp_path, suffix, text):
    _, task = read(tmp_path, text, suffix)
    assert task.steps == ROUND
    assert (task.robot, task.after, task.every, task.until) == ("mr1", ("a",), 3600, 23_400)


def test_a_window_on_a_plain_task_is_its_first_steps(tmp_path):
    (task,) = read(
        tmp_path, "kind,from,to,earliest,latest,robot\ncarry,bay,ward,8:10,8:20,007\n", ".csv"
    )
    assert task.steps == (Step("grab", "bay", earliest=600, latest=1200), Step("drop", "ward"))


def test_params_keep_their_types_and_their_text(tmp_path):
    pairs = (
        "{n: 3, x: -0.5, on: true, no: no, bed: 007, q: '3', at: 14:30, list: [1, a], none: null}"
    )
    (task,) = read(tmp_path, f"- {{kind: visit, place: bay, params: {pairs}}}")
    assert json.loads(task.params) == {
        **{"n": 3, "x": -0.5, "on": True, "no": "no", "bed": "007", "q": "3"},
        **{"at": "14:30", "list": [1, "a"], "none": None},
    }


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (
            "steps: [{do: drop, place: bay}, {do: grab, place: bay}]",
            "step 1 drops 1, but nothing is on board",
        ),
        (
            "steps: [{do: grab, place: bay, size: 2}, {do: drop, place: bay}]",
            "end with 1 still on board",
        ),
        ("steps: [{do: lift, place: bay}]", "unknown step 'lift'"),
        ("steps: [{do: work}]", "a step needs `place`"),
        ("steps: []", "from 1 to 200 steps"),
        (
            "steps: [{do: work, place: bay, earliest: 9, latest: 5}]",
            "latest .5 s. is before earliest",
        ),
        ("place: ward, steps: [{do: work, place: bay}]", "in place of `place` and `to`"),
        ("place: bay, to: ward, size: 0", "size must be at least"),
        ("place: bay, to: ward, robot: mr2", "unknown robot 'mr2'"),
        ("place: bay, to: ward, robot: mr1, demand: 2", "cannot have a demand of 2"),
        ("place: bay, to: ward, after: [x]", "unknown task 'x'"),
        ("place: bay, to: ward, after: [t]", "cycle, t after t"),
        ("place: bay, to: ward, until: 60", "give `every` too"),
        ("place: bay, to: ward, every: 0", "every must be at least 1"),
        ("place: bay, to: ward, params: [1]", "params are `key: value` pairs"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, keys, complaint):
    with pytest.raises(InputError, match=f"tasks.yaml:2: .*{complaint}"):
        read(tmp_path, f"\n- {{id: t, kind: carry, {keys}}}")
