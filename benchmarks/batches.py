"""Batches of tasks through the live market, beside VROOM on the same open routes.

    python benchmarks/batches.py [--seeds N] [--first-seed S] [--lilim FOLDER]

FOLDER has Li and Lim's 100-customer instances, from sintef.no/projectweb/top/pdptw.
"""

import math
import statistics
import time
from pathlib import Path
from random import Random

import click
import numpy as np
import vroom

import mrta
from mrta.market.allocators import BUILT_IN

# VROOM counts in whole numbers, so it gets millimetres and milliseconds.
SCALE = 1000
ROBOT = {"speed": 1, "devices": ["gripper"], "grab_time": 0, "drop_time": 0}
ROBOT["battery"] = {"capacity": 1e9}


def scenario(starts, payload, tasks, objective="minsum"):
    return {
        "traffic": False,
        "market": {"bid": "distance", "objective": objective},
        "robots": [{**ROBOT, "radius": 0, "start": at, "payload": payload} for at in starts],
        "tasks": tasks,
    }


def square(seed, kind, count, payload=1, objective="minsum"):
    """Eight robots, and tasks that are all released at once, on an open 100 m square."""
    random = Random(seed)

    def point():
        return [random.uniform(0, 100), random.uniform(0, 100)]

    def steps():
        actions = ["grab", "drop"] if kind == "carry" else ["work"]
        return [{"do": action, "place": point(), "duration": 0} for action in actions]

    starts = [point() for _ in range(8)]
    return scenario(
        starts, payload, [{"kind": kind, "steps": steps()} for _ in range(count)], objective
    )


def li_lim(path):
    head, *rows = (
        [float(cell) for cell in line.split()]
        for line in path.read_text().splitlines()
        if line.strip()
    )

    def step(action, row):
        _, x, y, size, earliest, latest, duration, *_ = row
        window = {"earliest": earliest, "latest": latest}
        return {"do": action, "place": [x, y], "size": abs(size), "duration": duration, **window}

    pairs = [(row, rows[int(row[8])]) for row in rows if row[3] > 0]
    tasks = [{"kind": "carry", "steps": [step("grab", a), step("drop", b)]} for a, b in pairs]
    return scenario([rows[0][1:3]] * int(head[0]), head[1], tasks)


def by_market(data):
    """The metres driven, the tasks that were not done in their windows, and processor seconds."""
    began = time.process_time()
    result = mrta.simulate(data)
    missed = sum(
        view.state != "completed"
        or any(
            not (step.earliest or 0) - 1e-3 <= times.started_at <= (step.latest or math.inf) + 1e-3
            for step, times in zip(view.task.steps, view.steps, strict=True)
        )
        for view in result.tasks
    )
    return sum(robot.distance for robot in result.robots), missed, time.process_time() - began


def by_vroom(data):
    points = [robot["start"] for robot in data["robots"]]
    problem = vroom.Input()
    for number, robot in enumerate(data["robots"]):
        problem.add_vehicle(vroom.Vehicle(number, start=number, capacity=[int(robot["payload"])]))
    for task in data["tasks"]:
        stops = []
        for step in task["steps"]:
            window = round(step.get("earliest", 0) * SCALE), round(step.get("latest", 1e6) * SCALE)
            keys = {"location": len(points), "time_windows": [vroom.TimeWindow(*window)]}
            stops.append(
                {"id": len(points), "default_service": round(step["duration"] * SCALE), **keys}
            )
            points.append(step["place"])
        if len(stops) == 1:
            problem.add_job(vroom.Job(**stops[0], delivery=[0], pickup=[0]))
        else:
            size = vroom.Amount([int(task["steps"][0].get("size", 1))])
            problem.add_shipment(*(vroom.ShipmentStep(**stop) for stop in stops), amount=size)
    at = np.array(points)
    metres = np.linalg.norm(at[:, None] - at[None], axis=2)
    problem.set_durations_matrix("car", np.rint(metres * SCALE).astype(np.uint32))
    began = time.process_time()
    summary = problem.solve(exploration_level=5, nb_threads=1).summary
    return summary.cost / SCALE, summary.unassigned, time.process_time() - began


def compare(name, batches):
    ours, theirs = zip(*((by_market(data), by_vroom(data)) for data in batches), strict=True)
    (metres, missed, seconds), rival = np.mean(ours, axis=0), np.mean(theirs, axis=0)
    worst = max(own[0] / other[0] for own, other in zip(ours, theirs, strict=True))
    click.echo(
        f"{name}: {metres:.0f} m in {seconds:.1f} s; VROOM {rival[0]:.0f} m in {rival[2]:.1f} s; "
        f"{metres / rival[0] - 1:+.1%}, at worst {worst - 1:+.1%}; "
        f"tasks missed {missed * len(ours):.0f}, by VROOM {rival[1] * len(ours):.0f}"
    )


@click.command()
@click.option("--seeds", default=4, show_default=True)
@click.option("--first-seed", default=0, show_default=True)
@click.option("--lilim", type=click.Path(exists=True, path_type=Path), help="Run these instead.")
@click.option("--every", default=1, help="Take only every n-th of those.")
def main(seeds, first_seed, lilim, every):
    mrta.simulate(square(0, "visit", 9))  # Loads the compiled code.
    if lilim:
        paths = sorted(lilim.glob("l*.txt"))[::every]
        compare(f"Li and Lim, {len(paths)} instances", map(li_lim, paths))
        return
    chosen = range(first_seed, first_seed + seeds)
    compare("120 visits", (square(seed, "visit", 120) for seed in chosen))
    for payload in (1, 4):
        compare(f"80 carries, payload {payload}", (square(s, "carry", 80, payload) for s in chosen))
    batches = [square(seed, "visit", 120, objective="minmax") for seed in chosen]
    ends = {
        name: [mrta.simulate(data, allocator=name).makespan for data in batches]
        for name in BUILT_IN
    }
    ours = ends.pop("market")
    best = min(ends, key=lambda name: statistics.mean(ends[name]))
    wins = sum(own < min(others) for own, *others in zip(ours, *ends.values(), strict=True))
    click.echo(
        f"120 visits, minmax: ends at {statistics.mean(ours):.1f} s; the best other, {best}, at "
        f"{statistics.mean(ends[best]):.1f} s; first of all on {wins} of {seeds} seeds"
    )


if __name__ == "__main__":
    main()
