"""Clock times in a running fleet are the station's, wherever the user is."""

from datetime import datetime, timedelta, timezone

import pytest

from fleets import mrta


def test_clock_times_are_the_stations_local_time(lab, monkeypatch):
    def in_minutes(minutes):
        return f"{datetime.now(timezone(timedelta(hours=9))) + timedelta(minutes=minutes):%r}"

    def wait(name):
        now = lab.client.status([name])
        return now.tasks[0].released_at - now.time

    monkeypatch.setenv("TZ", "JST-9")
    own = {"id": "own", "kind": "visit", "place": [1, 0], "release": in_minutes(60)}
    lab.up({"robots": [{"start": [0, 0]}], "tasks": [own]})
    assert wait("own") == pytest.approx(3600, abs=200)

    monkeypatch.setenv("TZ", "EST5")
    flags = ["submit", "--kind", "visit", "--from", "2,0", "--duration", "1.5 min"]
    timed = [*flags, "--id", "a", "--release", in_minutes(30), "--deadline", in_minutes(40)]
    for _ in range(2):
        assert mrta(*timed).stdout == "Accepted a.\n"
    task = lab.task("a").task
    assert wait("a") == pytest.approx(1800, abs=200)
    assert (task.duration, task.deadline - task.release) == pytest.approx((90, 600), abs=2)
    late = mrta(*flags, "--deadline", "2001-03-04")
    assert (late.returncode, "is before the time now" in late.stderr) == (2, True)
