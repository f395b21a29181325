import math

import pytest

from mrta import InputError
from mrta.model import Objective, Point, Settings, Task


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"place": Point(math.nan, 0)}, "place: x must be a finite number"),
        ({"to": Point(0, 1e300)}, "to: y must be at most"),
        ({"priority": "hihg"}, "did you mean 'high'"),
        ({"release": -1}, "release must be at least 0"),
        ({"deadline": math.inf}, "deadline must be a finite number"),
        ({"release": 5, "deadline": 5}, "must come after the release"),
        ({"demand": 0}, "demand must be at least 1"),
        ({"id": "x" * 129}, "the limit is 128"),
        ({"id": "a\x1b[2J"}, "control character"),
    ],
)
def test_bad_tasks_name_the_cause(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        Task(**{"id": "t", "kind": "visit", "place": "bay", **keys})


def test_objectives_by_name_or_weights():
    assert Objective.parse("MINTIM") == Objective(1, 1e-5)
    assert Objective.parse("2,0.5") == Objective(2, 0.5)
    for bad in ("fastest", "0,0", "nan,1", "-1,1"):
        with pytest.raises(InputError):
            Objective.parse(bad)


def test_a_lease_must_outlast_some_lost_heartbeats():
    with pytest.raises(InputError, match="at least 3 heartbeats"):
        Settings(heartbeat=3, lease=6)
