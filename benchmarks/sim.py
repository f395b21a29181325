"""Time the simulator under `market`, with Kaleci's System 4 tasks.

python benchmarks/sim.py lab [LOAD]          the lab, without traffic; 0.4 is light, 1.5 overload
python benchmarks/sim.py fleet ROBOTS TASKS  the lab's six kinds of robot, many times over
"""

import math
import resource
import sys
import time
from dataclasses import replace
from statistics import median

import mrta
from mrta.experiments import workload
from mrta.experiments.measures import measure
from mrta.experiments.missions import Missions
from mrta.files.scenario import load_scenario, scenario_from_dict
from mrta.model import TaskState

# Rooms stand this many metres apart, two for each robot; every second robot has a charger.
PITCH = 6.0
FLEET_LOAD = 0.7


def timed(scenario, seed=0):
    began = time.process_time()
    result = mrta.simulate(scenario, seed=seed)
    done = sum(view.state is TaskState.COMPLETED for view in result.tasks)
    return time.process_time() - began, done, result


def lab(load=0.4):
    missions = Missions("lab", load=float(load))
    seconds, done, _ = zip(
        *(timed(replace(missions.mission(seed), traffic=None), seed) for seed in range(9)),
        strict=True,
    )
    print(f"median of 9 seeds: {median(done)} tasks completed in {median(seconds):.2f} s")


def fleet_scenario(robots, tasks, seed=0):
    side = math.ceil(math.sqrt(2 * robots))
    places = {}
    for number in range(2 * robots):
        y, x = (PITCH * index for index in divmod(number, side))
        places[f"room{number}"] = {"x": x, "y": y, "area": 20}
        if number % 4 == 0:
            places[f"charger{number}"] = {"x": x + PITCH / 2, "y": y, "charger": True}
    models = load_scenario("lab").robots
    crew = tuple(
        replace(models[number % len(models)], name=f"r{number}", start=f"room{2 * number}")
        for number in range(robots)
    )
    scenario = replace(
        scenario_from_dict({"places": places, "robots": [{}], "traffic": False}), robots=crew
    )
    rate = workload.arrival_rate(scenario, FLEET_LOAD)
    work = workload.arrivals(scenario, seed, rate, 2 * tasks / rate)[:tasks]
    return replace(scenario, tasks=work)


def fleet(robots, tasks):
    scenario = fleet_scenario(int(robots), int(tasks))
    seconds, done, result = timed(scenario)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"{done} of {tasks} tasks completed in {result.makespan / 3600:.1f} simulated hours")
    found = measure(result, scenario.settings.prices)
    print(f"waiting {found['waiting']:.0f} s, {found['energy_per_task']:.0f} J a task")
    print(f"{seconds:.1f} s, peak memory {memory:.0f} MB")


if __name__ == "__main__":
    # Loads the compiled loops.
    mrta.simulate("lab")
    {"lab": lab, "fleet": fleet}[sys.argv[1]](*sys.argv[2:])
