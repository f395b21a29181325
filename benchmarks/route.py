"""Measure `mrta.route` on closed tours: min-max against the best known, min-sum against PyVRP.

FOLDER holds TSPLIB files, and best_known_minmax.csv with the columns instance, robots and
longest_tour. Instances of up to 318 nodes get 1 s, and larger ones 10 s.
"""

import argparse
import csv
import itertools
import statistics
import time
from pathlib import Path

import numpy as np

import mrta
from mrta.files.tsplib import read_tsplib

SMALL_NODES = 318
MINSUM_ROBOTS = 5


def seconds_for(distances):
    return 1.0 if len(distances) <= SMALL_NODES else 10.0


def lengths(distances, routes):
    assert sorted(itertools.chain(*routes)) == list(range(1, len(distances)))
    return [sum(distances[leg] for leg in itertools.pairwise([0, *r, 0])) for r in routes]


def ours(distances, robots, objective, seed):
    options = {"return_to_start": True, "time_limit": seconds_for(distances), "seed": seed}
    found = mrta.route(distances=distances, robots=robots, objective=objective, **options)
    return lengths(distances, found.routes)


def pyvrp_lengths(distances, robots, seed):
    import pyvrp

    whole = np.round(distances * 1e6 / distances.max()).astype(np.int64)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in distances],
        clients=[pyvrp.Client(location=node) for node in range(1, len(distances))],
        depots=[pyvrp.Depot(location=0)],
        vehicle_types=[pyvrp.VehicleType(robots)],
        distance_matrices=[whole],
        duration_matrices=[np.zeros_like(whole)],
    )
    stop = pyvrp.stop.MaxRuntime(seconds_for(distances))
    best = pyvrp.solve(data, stop, seed=seed, collect_stats=False, display=False).best
    routes = [[visit.idx + 1 for visit in route if visit.is_client()] for route in best.routes()]
    return lengths(distances, routes)


def minmax_gaps(folder, seed):
    for case in csv.DictReader((folder / "best_known_minmax.csv").read_text().splitlines()):
        distances = read_tsplib(folder / f"{case['instance']}.tsp").distances
        longest = max(ours(distances, int(case["robots"]), "minmax", seed))
        name = f"{case['instance']}, {case['robots']} robots"
        yield name, distances, longest / float(case["longest_tour"])


def minsum_gaps(folder, seed):
    for path in sorted(folder.glob("*.tsp")):
        distances = read_tsplib(path).distances
        theirs = sum(pyvrp_lengths(distances, MINSUM_ROBOTS, seed))
        yield path.stem, distances, sum(ours(distances, MINSUM_ROBOTS, "minsum", seed)) / theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("objective", choices=["minmax", "minsum"])
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    mrta.route([[0], [1]])
    wall, processor = time.perf_counter(), time.process_time()
    cases = minmax_gaps if options.objective == "minmax" else minsum_gaps
    gaps = {}
    for name, distances, ratio in cases(options.folder, options.seed):
        gaps.setdefault(seconds_for(distances), []).append(100 * (ratio - 1))
        print(f"{name}: {100 * (ratio - 1):+.2f}%", flush=True)
    for seconds, found in gaps.items():
        mean, worst = statistics.fmean(found), max(found)
        print(f"{len(found)} cases in {seconds:g} s: mean gap {mean:+.2f}%, worst {worst:+.2f}%")
    share = (time.process_time() - processor) / (time.perf_counter() - wall)
    print(f"Processor time was {share:.0%} of wall time.")


if __name__ == "__main__":
    main()
