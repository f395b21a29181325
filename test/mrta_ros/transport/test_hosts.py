"""Three hosts as network namespaces of this test's own, on a bridge in a fourth."""

import json
import subprocess
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from fleets import Up, mrta, until
from hosts import bridged, inside, ip
from plains import robot

HOSTS = ("station", "a", "b")
# libfaketime 0.9.10 also shifts sleeps on the steady clock, which breaks Python's time.sleep.
TRUE_SLEEP = """
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>
int clock_nanosleep(int clock, int flags, void *until, void *left) {
    return syscall(SYS_clock_nanosleep, clock, flags, until, left) ? errno : 0;
}
"""
# Fast DDS's shared memory waits on the wall clock, in ways that libfaketime does not shift.
UDP_ONLY = """<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors><transport_descriptor>
    <transport_id>udp</transport_id><type>UDPv4</type>
  </transport_descriptor></transport_descriptors>
  <participant profile_name="udp" is_default_profile="true"><rtps>
    <useBuiltinTransports>false</useBuiltinTransports>
    <userTransports><transport_id>udp</transport_id></userTransports>
  </rtps></participant>
</profiles>"""


@pytest.fixture
def network():
    with bridged(*HOSTS) as names:
        yield names


def test_a_host_is_cut_off_and_joins_again(network, tmp_path, monkeypatch):
    monkeypatch.delenv("CYCLONEDDS_URI", raising=False)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    (tmp_path / "udp.xml").write_text(UDP_ONLY)
    for name in ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"):
        monkeypatch.setenv(name, str(tmp_path / "udp.xml"))
    robots = [robot("a", 0, speed=20, devices=["laser"]), robot("b", -99, speed=20)]
    scenario = tmp_path / "site.json"
    scenario.write_text(json.dumps({"robots": robots}))
    faketime = list(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
    if not faketime:
        pytest.skip("wall clocks that differ need Debian's libfaketime")
    sleep = tmp_path / "sleep.so"
    compiler = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", sleep]
    subprocess.run(compiler, input=TRUE_SLEEP, text=True, check=True)

    def on(host):
        # Each host's wall clock is days away from the others'.
        skew = {"station": "+0", "a": "+3d", "b": "-2d"}[host]
        clock = [f"LD_PRELOAD={sleep} {faketime[0]}", f"FAKETIME={skew}", "DONT_FAKE_MONOTONIC=1"]
        return [*inside(network[host]), "env", *(clock if host != "station" else ())]

    def ask(*arguments):
        done = mrta(*arguments, "--network", "--json", "--timeout", 100, prefix=on("station"))
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def activities():
        return {one["name"]: one["activity"] for one in ask("status")["robots"]}

    def logs():
        return "\n".join(up.log.read_text() for up in ups)

    with ExitStack() as stack:
        arguments = [scenario, "--network", "--only"]
        ups = [
            stack.enter_context(closing(Up(tmp_path, [*arguments, host], on(host))))
            for host in HOSTS
        ]
        until(lambda: activities() == {"a": "idle", "b": "idle"}, logs)
        long = ["--id", "long", "--kind", "visit", "--place", "1,0", "--duration", 20]
        ask("submit", *long, "--deadline", 300)
        until(lambda: activities()["a"] == "working", logs)
        ip("-n", network["switch"], "link", "set", "porta", "nomaster")
        assert ask("submit", *long, "--deadline", 300, "--wait")["robots"] == ["b"]
        assert activities()["a"] == "offline"
        ip("-n", network["switch"], "link", "set", "porta", "master", "bridge0")
        scan = ask("submit", "--kind", "visit", "--place", "2,0", "--devices", "laser", "--wait")
        assert scan["robots"] == ["a"]
        assert "lost contact with a" in logs()
        assert "a had finished" not in logs()
