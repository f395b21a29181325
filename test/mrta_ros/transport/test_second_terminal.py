"""A fleet on loopback, a terminal with default settings beside it, and another host."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from fleets import PATIENCE, PROFILES, Up, mrta, until
from hosts import bridged, inside
from plains import robot

# A host that is told the fleet's address: ROS's way from Jazzy on, and Cyclone's own.
KNOWS_THE_DESK = (
    "ROS_STATIC_PEERS=10.77.0.1",
    'CYCLONEDDS_URI=<Discovery><Peers><Peer address="10.77.0.1"/></Peers></Discovery>',
)


@pytest.fixture
def desk(tmp_path, monkeypatch, request):
    for name in (*PROFILES, "MRTA_NETWORK", "ROS_DOMAIN_ID", "ROS_AUTOMATIC_DISCOVERY_RANGE"):
        monkeypatch.delenv(name, raising=False)
    scenario = tmp_path / "site.json"
    scenario.write_text(json.dumps({"robots": [robot("a", speed=20)]}))
    terminal = [sys.executable, request.config.rootpath / "test/support/plain_terminal.py"]

    def on(host, *settings):
        return [*inside(names[host]), "env", *settings]

    def up(*settings):
        fleet = stack.enter_context(closing(Up(tmp_path, [scenario], on("desk", *settings))))
        until(lambda: "Watch the fleet" in fleet.log.read_text(), fleet.log.read_text)
        return fleet.log.read_text

    def call(name, *prefix):
        command = [*on("desk"), *prefix, *terminal, "call", name]
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout

    def start(verb, host, *settings):
        log = tmp_path / f"{verb}-{host}.log"
        with log.open("w") as file:
            process = subprocess.Popen([*on(host, *settings), *terminal, verb, host], stdout=file)
        stack.callback(process.wait)
        stack.callback(process.kill)
        return lambda: set(log.read_text().split())

    with bridged("desk", "other") as names, ExitStack() as stack:
        yield SimpleNamespace(on=on, up=up, call=call, start=start)


def test_a_plain_terminal_is_answered_and_another_host_finds_nothing(desk):
    outside = desk.start("watch", "other", *KNOWS_THE_DESK)
    answer = desk.start("call", "other", *KNOWS_THE_DESK)
    beside = desk.start("watch", "desk")
    log = desk.up()
    assert "accepted=True" in desk.call("first")
    until(lambda: {"producer", "consumer", "watch_other", "call_other"} <= beside(), beside)
    until(lambda: "watch_desk" in outside(), outside)
    done = mrta("submit", "--kind", "visit", "--place", "2,0", "--wait", prefix=desk.on("desk"))
    assert done.returncode == 0, done.stderr
    assert outside() <= {"watch_desk", "watch_other", "call_first", "call_other"}
    assert not answer()
    tasks = json.loads(mrta("status", "--json", prefix=desk.on("desk")).stdout)["tasks"]
    assert {"first", "other"} & {task["id"] for task in tasks} == {"first"}
    assert not re.search("does not use your|WARN|ERROR|failed", log())


def test_a_terminal_with_settings_of_its_own_is_given_the_line_to_paste(desk):
    own = [
        "ROS_DISCOVERY_SERVER=127.0.0.1:11811",
        "CYCLONEDDS_URI=<Discovery><Tag>x</Tag></Discovery>",
    ]
    log = desk.up("ROS_DOMAIN_ID=7", *own)
    assert "the fleet does not use your" in log()
    (line,) = (line for line in log().splitlines() if line.startswith("  export "))
    pasted = ["bash", "-c", f'{line.split(";")[0]}; exec "$@"', os.devnull]
    assert "accepted=True" in desk.call("pasted", *own, *pasted)
    lost = mrta("status", "--timeout", 0.1, prefix=desk.on("desk"))
    assert (lost.returncode, "export ROS_DOMAIN_ID=7" in lost.stderr) == (1, True), lost.stderr
