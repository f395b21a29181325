"""What `market` loses when one special case of its auction policy is left out.

    python benchmarks/special_cases.py [--only ROW] [--warehouse FOLDER]

Each case runs on the work that it is meant for, with seeds that `market` was not tuned on.
"""

import math
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import click
from sim import fleet_scenario
from warehouse import SMALL, warehouse

import mrta
from mrta.experiments.intervals import change
from mrta.experiments.measures import measure
from mrta.experiments.missions import Missions
from mrta.market.allocators.default import policy
from mrta.market.allocators.default.policy import MarketPolicy
from mrta.market.allocators.default.tuning import TUNING

FIRST_SEED = 500


def burst(robots, tasks, seed):
    scenario = fleet_scenario(robots, tasks, seed)
    return replace(scenario, tasks=tuple(replace(task, release=0.0) for task in scenario.tasks))


def tuned(**constants):
    return patch.object(policy, "TUNING", replace(TUNING, **constants))


def always(method, value):
    return patch.object(MarketPolicy, method, return_value=value)


def cases(folder):
    """Each case's name, the patch that leaves it out, its mission for a seed, and its seeds."""
    light = Missions("lab", load=0.4).mission
    everyone = patch.object(MarketPolicy, "equipped", lambda _, tasks, robots: robots)
    whole = tuned(searched_robots=10**6, searched_tasks=10**6)

    def fleet(seed):
        return fleet_scenario(20, 500, seed)

    yield "only robots with the devices", everyone, light, 16
    yield "no search for a robot's only task", always("_has_queue", True), light, 16
    yield "no search for a lone robot", always("_is_in_best_order", False), light, 16
    yield "at most eight bidders", tuned(most_bidders=math.inf), fleet, 8
    yield "a pause for each robot", always("_pause_a_robot", 0.0), fleet, 8
    yield "several wins in a burst", always("_wins_each", 1), lambda s: burst(24, 300, s), 8
    yield "a search of limited size", whole, lambda seed: burst(60, 1500, seed), 4
    if folder:
        busiest = warehouse(*(folder / name for name in SMALL[-1][:2]), "ahead")
        paused = always("_pause_a_robot", TUNING.pause_a_robot)
        yield "no such pause under traffic control", paused, lambda _: busiest, 6


def run(mission, seed):
    scenario, began = mission(seed), time.process_time()
    result = mrta.simulate(scenario, seed=seed)
    return {"seconds": time.process_time() - began, **measure(result, scenario.settings.prices)}


@click.command()
@click.option("--only", type=int, multiple=True, help="Just this row, from 0.")
@click.option("--warehouse", "folder", type=click.Path(exists=True, path_type=Path))
def main(only, folder):
    mrta.simulate("lab")  # Loads the compiled code.
    as_it_is = cache(run)
    for row, (name, left_out, mission, count) in enumerate(cases(folder)):
        if only and row not in only:
            continue
        seeds = range(FIRST_SEED, FIRST_SEED + count)
        kept = [as_it_is(mission, seed) for seed in seeds]
        with left_out:
            without = [run(mission, seed) for seed in seeds]
        changes = (
            f"{key} {change([one[key] for one in without], [one[key] for one in kept])}%"
            for key in ("weighted_waiting", "messages", "seconds")
        )
        click.echo(f"without `{name}`, {count} seeds: {', '.join(changes)}")


if __name__ == "__main__":
    main()
