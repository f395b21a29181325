"""An operator at a real browser, with a real fleet, and the report of that run."""

import csv
import json
import re

import pytest

from browsers import browser, expect, page  # noqa: F401
from fleets import mrta
from web_rig import Client

# ruff: noqa: F811

WARD = {
    "places": {"dock": {"x": 0, "y": 0, "charger": True}, "bay": [4, 0], "ward": [4, 30]},
    "robots": [{"name": "mr1", "start": [1, 0], "devices": ["gripper"]}],
}


def test_a_shift_at_the_desk(lab, page, tmp_path):
    state, token = tmp_path / "state", tmp_path / "token"
    fleet = lab.up(WARD, "--speed", 10, "--state", state, "--port", 0, "--token-file", token)
    url = re.search(r"Watch the fleet at (\S+)", lab.logs())[1]
    api = Client(url, token.read_text().strip())
    assert api.token not in lab.logs()
    assert f"is in {token}" in lab.logs()
    page.goto(f"{url}#token={api.token}")
    expect(page.locator("#map .robot")).to_have_count(1)

    page.select_option("#kind", "carry")
    page.fill("#place", "bay")
    page.fill("#to", "4, 5")
    page.fill("#task-id", "=lunch")
    page.get_by_role("button", name="Submit").click()
    expect(page.locator("#tasks .state")).to_have_text("completed")
    status = lab.client.status()
    assert api.get("/api/tasks")["tasks"] == [task.to_json() for task in status.tasks]
    assert api.get("/api/robots")["robots"][0].keys() == status.robots[0].to_json().keys()

    # A load that is far from being delivered is stopped, and taken off by hand.
    api.ask("POST", "/api/tasks", {"id": "far", "kind": "carry", "place": [4, 5], "to": [4, 300]})
    lab.until(lambda: lab.robot("mr1").activity == "carrying")
    page.get_by_label("Pause: mr1").click()
    lab.until(lambda: lab.robot("mr1").activity == "paused")
    page.fill("#to-close", "bay")
    page.keyboard.press("Enter")
    expect(page.locator("#map .closed")).to_have_count(1)
    assert lab.client.status().closed == ["bay"]
    api.ask("DELETE", "/api/tasks/far")
    page.locator("#needs").get_by_label("Load taken off: far").click()
    page.click("#dialog-yes")
    expect(page.locator("#attention")).to_be_hidden()
    assert lab.task("far").reason.endswith("taken off mr1 by hand")
    api.ask("POST", "/api/tasks", {"id": "back", "kind": "visit", "place": "bay"})
    assert mrta("resume", "mr1", "--timeout", 120).stdout == "mr1 is back at work.\n"
    lab.until(lambda: "bay is closed" in lab.task("back").reason)
    page.get_by_label("Reopen: bay").click()
    lab.completed("back")
    driven = lab.robot("mr1").distance
    fleet.close()
    expect(page.locator("#lost")).to_be_visible()

    files = tmp_path / "day.html", tmp_path / "day.csv"
    done = mrta("report", "--state", state, "--json", "-o", files[0], "--csv", files[1])
    assert done.returncode == 0, done.stderr
    report = json.loads(done.stdout)
    (robot,), task = report["robots"], report["tasks"][0]
    assert robot["distance"] == pytest.approx(driven, abs=0.5)
    assert robot["energy"] > 0 < robot["use"] < 1
    assert report["waiting"]["longest"] >= task["started_at"] - task["released_at"] > 0
    row = next(csv.DictReader(files[1].read_text(encoding="utf-8-sig").splitlines()))
    assert (row["id"], row["to"], row["state"]) == ("'=lunch", "[4, 5]", "completed")
    page.goto(files[0].as_uri())
    expect(page.locator("#figures")).to_contain_text("2 / 3")
    expect(page.locator("#map .robot")).to_have_count(1)


def test_a_late_hand_over_that_is_changed_and_outlives_a_restart(lab, page, tmp_path):
    state, token = tmp_path / "state", tmp_path / "token"

    def start():
        fleet = lab.up(WARD, "--speed", 10, "--state", state, "--port", 0, "--token-file", token)
        url = re.findall(r"Watch the fleet at (\S+)", lab.logs())[-1]
        page.goto(f"{url}#token={token.read_text().strip()}")
        return fleet, Client(url, token.read_text().strip())

    fleet, api = start()
    steps = [
        {"do": "grab", "place": "bay", "confirm": True},
        {"do": "drop", "place": "ward", "confirm": "5 s"},
    ]
    api.ask("POST", "/api/tasks", {"id": "meds", "kind": "carry", "steps": steps})
    expect(page.locator("#waiting")).to_contain_text("mr1 waits at bay with meds")
    changed = mrta("change", "meds", "--step", 2, "4,6", "--deadline", 60, "--timeout", 120)
    assert changed.stdout == "Changed meds.\n", changed.stderr
    assert "mr1 goes on" in mrta("confirm", "meds", "--timeout", 120).stdout
    expect(page.locator("#needs")).to_contain_text("nobody has confirmed meds at [4, 6]")
    expect(page.locator("#needs")).to_contain_text("meds will miss its deadline")
    (robot,) = api.get("/api/robots")["robots"]
    pose = [robot["position"][key] for key in ("x", "y", "yaw")]
    assert (robot["task"], pose) == ("meds", pytest.approx([4, 6, 1.57], abs=0.1))

    fleet.close()
    fleet, api = start()
    lab.until(lambda: lab.robot("mr1").activity == "working" and lab.task("meds").handover)
    page.locator("#waiting").get_by_label("Confirm: meds").click()
    (view,) = lab.completed("meds")
    assert view.late > 0 < view.waits.person
    assert [command.who for command in view.history] == ["operator", "ros", "ros", "operator"]
    expect(page.locator("#tasks .state.late")).to_have_text("completed")
    expect(page.locator("#clock")).to_contain_text(re.compile(r"\d\d:\d\d:\d\d"))
    driven = lab.robot("mr1").distance
    assert driven == pytest.approx(9, abs=0.5)
    desk = page.locator("#figures div", has_text="travelled").inner_text()
    fleet.close()

    files = tmp_path / "day.html", tmp_path / "day.csv"
    done = mrta("report", "--state", state, "--json", "-o", files[0], "--csv", files[1])
    (robot,) = json.loads(done.stdout)["robots"]
    assert (robot["distance"], robot["max_load"]) == (pytest.approx(driven, abs=0.05), 1)
    (row,) = csv.DictReader(files[1].read_text(encoding="utf-8-sig").splitlines())
    assert float(row["late"]) == pytest.approx(view.late, abs=0.01)
    page.goto(f"{files[0].as_uri()}#t=1e9")
    page.locator("#scrub").press("End")
    expect(page.locator("#figures div", has_text="travelled")).to_have_text(
        desk, use_inner_text=True
    )
