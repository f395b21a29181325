"""Time a real fleet under `mrta up`, in real time and with its journals on disk.

python benchmarks/fleet.py award [TASKS] | post [TASKS] | burst | idle | shift [ROBOTS SPEED]
| traffic [ROBOTS SPEED TASKS]
"""

import json
import math
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from itertools import cycle, pairwise
from pathlib import Path
from random import Random
from statistics import median, quantiles

import psutil
from mrta_msgs import msg
from nav_msgs.msg import Odometry
from rclpy.node import Node

from mrta.model import Robot, Task, TaskState
from mrta.traffic.contacts import find_contacts
from mrta_ros.transport import names
from mrta_ros.transport.client import FleetClient
from mrta_ros.transport.conversions import time_from_ros
from mrta_ros.transport.loopback import confine

# Lets DDS finish discovery, which goes on for a moment after the last robot has been heard.
SETTLE = 5.0
PORT = 8759
UNPLACED = (
    "SELECT count(*) FROM tasks WHERE finished_at IS NULL "
    "AND NOT EXISTS (SELECT 1 FROM json_each(record, '$.leases'))"
)


@contextmanager
def fleet(world, count, speed=1):
    """Yields a client, the `mrta up` process and its state folder, once all robots are idle."""
    robots = [{"start": f"room{number % 7 + 1}"} for number in range(count)]
    with tempfile.TemporaryDirectory(dir=".") as name, closing(FleetClient(timeout=300)) as client:
        state, scenario = Path(name), Path(name, "site.json")
        scenario.write_text(json.dumps({"world": world, "robots": robots}))
        command = [sys.executable, "-m", "mrta", "up", scenario, "--state", state]
        command += ["--speed", str(speed), "--port", str(PORT)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as up:

            def check_running():
                if up.poll() is not None:
                    sys.exit("mrta up has ended")

            client.meanwhile = check_running
            try:
                wait_until_idle(client, count)
                time.sleep(SETTLE)
                yield client, psutil.Process(up.pid), state
            finally:
                up.send_signal(signal.SIGINT)
                up.wait()


def wait_until_idle(client, count):
    def is_idle(robot):
        return robot.activity == "idle" and robot.charge is not None

    while sum(map(is_idle, client.status(finished=0).robots)) < count:
        time.sleep(0.2)


def ask(state, method, path, body=None):
    token = (state / "token").read_text().strip()
    with closing(HTTPConnection("127.0.0.1", PORT, timeout=60)) as http:
        http.request(method, path, body and json.dumps(body), {"Authorization": f"Bearer {token}"})
        response = http.getresponse()
        if response.status >= 300:
            sys.exit(f"{method} {path}: {response.status} {response.read().decode()}")
        return json.load(response)


def award(trials=200, over_http=False):
    """From the client's request until DDS delivers the award to the winner's inbox."""
    with fleet("lab", 6) as (client, _, state):
        # Never spun: reading six inboxes during the auction would take a core from the robots.
        watcher = Node("watcher", context=client.node.context)
        inboxes = [
            watcher.create_subscription(
                msg.Envelope, names.inbox(robot.name, "consumer"), lambda _: None, 100
            )
            for robot in client.status().robots
        ]
        time.sleep(SETTLE)
        times = []
        for number in range(trials):
            task = Task(f"t{number}", "visit", f"room{number % 7 + 1}", duration=60)
            began = time.time_ns()
            if over_http:
                keys = {key: getattr(task, key) for key in ("id", "kind", "place", "duration")}
                ask(state, "POST", "/api/tasks", keys)
            else:
                client.submit([task])
            arrivals = []
            while not arrivals:
                time.sleep(0.1)
                arrivals = [at for inbox in inboxes for won, at in awards(inbox) if won == task.id]
            times.append((min(arrivals) - began) / 1e6)
            client.cancel(task.id)
            time.sleep(0.2)
            wait_until_idle(client, 6)
    slow = quantiles(times, n=20)[-1]
    print(f"submit to award: median {median(times):.1f} ms, 95th percentile {slow:.1f} ms")


def awards(inbox):
    """The id of each task awarded, and when DDS received the award."""
    while taken := inbox.handle.take_message(msg.Envelope, False):
        envelope, info = taken
        for leases in envelope.leases:
            yield from ((won.lot.task.id, info["received_timestamp"]) for won in leases.awards)


def burst(count=1000):
    """From one request with all the tasks until the journal has a robot for each."""
    random = Random(0)
    tasks = [
        Task(f"t{number}", random.choice(["clean", "visit"]), f"room{random.randint(1, 18)}")
        for number in range(count)
    ]
    with fleet("office", 25) as (client, _, state):
        began = time.perf_counter()
        client.submit(tasks)
        with closing(sqlite3.connect(f"file:{state}/station.sqlite?mode=ro", uri=True)) as journal:
            while journal.execute(UNPLACED).fetchone()[0]:
                time.sleep(0.1)
        taken = time.perf_counter() - began
        views = client.status().tasks
    placed = [view for view in views if view.state is not TaskState.PENDING and view.robots]
    if len(placed) < count:
        sys.exit(f"the journal has no task without a robot, but only {len(placed)} are placed")
    holders = {robot for view in placed for robot in view.robots}
    print(f"{count} tasks placed with {len(holders)} robots in {taken:.1f} s")


def traffic(robots=12, speed=10, count=100):
    """Contacts by the robots' odometry, while they visit the office's rooms."""
    random = Random(0)
    with fleet("office", robots, speed) as (client, _, _):
        watcher = Node("watcher", context=client.node.context)
        inboxes = {
            robot.name: watcher.create_subscription(
                Odometry, f"{names.namespace(robot.name)}/odom", lambda _: None, 10_000
            )
            for robot in client.status().robots
        }
        time.sleep(SETTLE)
        tracks, began = {name: [] for name in inboxes}, client.status().time
        # Each robot is sent to a room every two minutes, so that they cross the building and meet.
        rooms = [f"room{random.randint(1, 18)}" for _ in range(count)]
        client.submit(
            [
                Task(f"t{n}", "visit", room, robot=robot, release=n * 120 / robots)
                for n, (room, robot) in enumerate(zip(rooms, cycle(inboxes)))
            ]
        )
        while (status := client.status(finished=0)).tasks:
            time.sleep(1)
            for name, inbox in inboxes.items():
                tracks[name] += positions(inbox)
        done = sum(view.state is TaskState.COMPLETED for view in client.status().tasks)
    contacts = find_contacts(tracks, dict.fromkeys(tracks, Robot.radius))
    metres = sum(math.dist(a[1:], b[1:]) for track in tracks.values() for a, b in pairwise(track))
    print(f"{done} of {count} tasks in {status.time - began:.0f} s and {metres:.0f} m")
    print(f"{len(contacts)} contacts", *contacts[:3], sep="\n")


def positions(inbox):
    while taken := inbox.handle.take_message(Odometry, False):
        at = taken[0].pose.pose.position
        yield time_from_ros(taken[0].header.stamp), at.x, at.y


def idle(seconds=60):
    """The processor time of `mrta up` and all its processes."""
    with fleet("lab", 6) as (_, up, _):
        processes = [up, *up.children(recursive=True)]

        def used():
            return sum(sum(process.cpu_times()[:2]) for process in processes)

        before = used()
        time.sleep(seconds)
        share = (used() - before) / seconds
        memory = sum(process.memory_full_info().pss for process in processes) / 1e6
    print(f"{len(processes)} processes: {share:.1%} of a core, {memory:.0f} MB")


def shift(robots=6, speed=100, hours=8):
    """The station's memory through a shift with a page open, and what becomes of each task."""
    from playwright.sync_api import sync_playwright

    random, ids = Random(0), []
    with fleet("lab", robots, speed) as (client, up, state), sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"http://127.0.0.1:{PORT}/#token={(state / 'token').read_text().strip()}")
        (station,) = (p for p in up.children() if "mrta_ros.nodes.station" in p.cmdline())
        began, hour = client.status(finished=0).time, 0
        while hour <= hours:
            seconds = client.status(finished=0).time - began
            if seconds >= 3600 * hour:
                print(f"hour {hour}: {station.memory_info().rss / 1e6:.1f} MB", flush=True)
                hour += 1
            # Each robot gets a task every ten minutes.
            while len(ids) < robots * seconds / 600:
                task = {"kind": "visit", "place": f"room{random.randint(1, 7)}", "duration": 30}
                ids.append(ask(state, "POST", "/api/tasks", task)["id"])
            page.wait_for_timeout(500)
        while client.status(finished=0).tasks:
            page.wait_for_timeout(500)
        done = sum(view.state is TaskState.COMPLETED for view in client.status(ids).tasks)
        print(f"{done} of {len(ids)} tasks completed; the page says {page.inner_text('#live')}")


if __name__ == "__main__":
    # Ends the fleet too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("ROS_DOMAIN_ID", "59")
    confine()
    post = partial(award, over_http=True)
    runs = {"award": award, "post": post, "burst": burst, "idle": idle, "shift": shift}
    runs["traffic"] = traffic
    runs[sys.argv[1]](*map(int, sys.argv[2:]))
