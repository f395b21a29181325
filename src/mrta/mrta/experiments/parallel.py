"""Run independent jobs on several cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import TypeVar

from mrta.solvers.compiled import load_numba

_Value = TypeVar("_Value")
OnProgress = Callable[[int, int], None]


def run_jobs(
    jobs: Sequence[Callable[[], _Value]], workers: int | None, on_progress: OnProgress
) -> list[_Value]:
    """The jobs' results in the jobs' order. Jobs must pickle; by default every core is used."""
    workers = min(workers or _cores(), len(jobs))
    on_progress(0, len(jobs))
    if workers <= 1:
        results = []
        for job in jobs:
            results.append(job())
            on_progress(len(results), len(jobs))
        return results
    # If Numba is broken, this warns once, where each worker would.
    load_numba()
    # Forking would copy the locks of the progress bar's thread. Ctrl-C is the parent's to handle.
    context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(workers, context, signal.signal, deaf)
    try:
        futures = [pool.submit(job) for job in jobs]
        for done, future in enumerate(as_completed(futures), start=1):
            future.result()
            on_progress(done, len(jobs))
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
