"""Time `mrta.assign` beside SciPy, lap and lapjv (requirements/benchmarks.txt)."""

import argparse
import statistics
import time

import lap
import lapjv
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import mrta

MATRICES = {
    "rounded distances": lambda random, n: cdist(*random.random((2, n, 2)) * 1000).round(),
    "distances": lambda random, n: cdist(*random.random((2, n, 2)) * 1000),
    "uniform integers": lambda random, n: random.integers(0, 1001, (n, n)).astype(float),
}
# Each gives every row's column for the least total cost.
SOLVERS = {
    "merchant": lambda costs: [task for _, task in mrta.assign(costs, minimize=True).pairs],
    "SciPy": lambda costs: linear_sum_assignment(costs)[1],
    "lap": lambda costs: lap.lapjv(costs)[1],
    # In single precision, its default. In double it takes minutes on unrounded distances.
    "lapjv": lambda costs: lapjv.lapjv(costs)[0],
}


def milliseconds(solve, costs, best, repeats):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        columns = solve(costs)
        times.append(1000 * (time.process_time() - began))
        assert len(set(columns)) == len(costs)
        assert np.isclose(costs[range(len(costs)), columns].sum(), best, rtol=1e-6)
    return min(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[800, 2000])
    parser.add_argument("--matrices", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    mrta.assign([[1.0]])
    wall, processor = time.perf_counter(), time.process_time()
    print(f"| matrix | n | {' | '.join(SOLVERS)} | SciPy / merchant | faster lap / merchant |")
    for name, draw in MATRICES.items():
        for size in options.sizes:
            times = {solver: [] for solver in SOLVERS}
            for seed in range(options.matrices):
                costs = draw(np.random.default_rng(seed), size)
                best = costs[linear_sum_assignment(costs)].sum()
                for solver, solve in SOLVERS.items():
                    times[solver].append(milliseconds(solve, costs, best, options.repeats))
            ours, scipy, *laps = medians = [statistics.median(times[s]) for s in SOLVERS]
            cells = [f"{x:.1f}" for x in (*medians, scipy / ours, min(laps) / ours)]
            print(f"| {name} | {size} | {' | '.join(cells)} |", flush=True)
    share = (time.process_time() - processor) / (time.perf_counter() - wall)
    print(f"Median milliseconds of processor time, which was {share:.0%} of wall time.")


if __name__ == "__main__":
    main()
