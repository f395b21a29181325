"""`mrta stress`."""

import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click

from mrta.cli.options import jobs_option


@click.command("stress")
@click.option("--seeds", default=300, type=click.IntRange(1), help="How many missions to run.")
@click.option("--seed", type=int, help="Replay just this one.")
@click.option("--allocator", metavar="A", help="The default takes each built-in one in turn.")
@jobs_option
@click.option("--no-epoch-checks", is_flag=True, help="Break the protocol, to test the checker.")
@click.option("--no-traffic", is_flag=True, help="Let robots touch, to test the checker.")
def command(
    seeds: int,
    seed: int | None,
    allocator: str | None,
    jobs: int | None,
    no_epoch_checks: bool,
    no_traffic: bool,
) -> None:
    """Check the reliability promises under seeded faults. Exits with 1 if one is broken."""
    from rich.console import Console
    from rich.progress import track

    from mrta.market.allocators import find_allocator
    from mrta.sim.stress import run_trial

    if allocator:
        find_allocator(allocator)
    chosen = range(seeds) if seed is None else range(seed, seed + 1)
    trial = partial(
        run_trial, allocator=allocator, epoch_checks=not no_epoch_checks, traffic=not no_traffic
    )
    flags = " --no-epoch-checks" * no_epoch_checks + " --no-traffic" * no_traffic
    states, broken, repeats = Counter[str](), 0, 0
    terminal = Console(stderr=True)
    with ProcessPoolExecutor(min(jobs or os.cpu_count() or 1, len(chosen))) as pool:
        trials = pool.map(trial, chosen, chunksize=8)
        hidden = not terminal.is_terminal
        for ended in track(trials, "Missions", len(chosen), console=terminal, disable=hidden):
            states += ended.states
            repeats += ended.repeats_logged
            if ended.violation:
                broken += 1
                replay = f"mrta stress --seed {ended.seed} --allocator {ended.allocator}"
                click.echo(f"{ended.violation}\n  {replay}{flags}")
    tasks = ", ".join(f"{count} {state}" for state, count in states.most_common())
    click.echo(f"{len(chosen)} missions, {broken} with a broken promise.")
    click.echo(f"Tasks in the others: {tasks or 'none'}; {repeats} warnings of repeated work.")
    raise SystemExit(1 if broken else 0)
