"""`mrta sim`."""

import json
from pathlib import Path

import click

from mrta.cli.options import json_option, market_options
from mrta.errors import InputError, unknown
from mrta.model.tasks import series_of


@click.command("sim")
@click.argument("source", metavar="SCENARIO")
@market_options
@click.option("--tasks", type=click.Path(path_type=Path), help="A YAML, JSON or CSV task list.")
@click.option("--seed", default=0, show_default=True, help="Seeds every random choice.")
@json_option
@click.option("--report", type=click.Path(path_type=Path), help="Write a replay as one HTML page.")
@click.option("--explain", metavar="TASK", help="Also show this task's bids.")
def command(
    source: str,
    allocator: str | None,
    bid: str | None,
    objective: str | None,
    tasks: Path | None,
    seed: int,
    as_json: bool,
    report: Path | None,
    explain: str | None,
) -> None:
    """Run SCENARIO (lab, office, field, hospital or a YAML file) in the simulator."""
    from mrta.api import configured, simulate
    from mrta.cli import tables
    from mrta.files.scenario import load_scenario

    scenario = configured(load_scenario(source, tasks=tasks), allocator, bid, objective)
    ids = [task.id for task in scenario.tasks]
    if explain is not None and explain not in ids and series_of(explain) not in ids:
        raise InputError(unknown("task", explain, ids))
    result = simulate(scenario, seed=seed, record=report is not None)
    for warning in (*scenario.warnings, *result.warnings):
        click.echo(f"warning: {warning}", err=True)
    if report:
        from mrta.reports.page import render

        page = render(scenario, result.tasks, result.tracks, result.traffic_log())
        try:
            report.write_text(page, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{report}: cannot write the report: {error.strerror}") from None
    views = {view.id: view for view in result.tasks}
    if explain is not None and explain not in views:
        raise InputError(unknown("task", explain, views))
    explained = None if explain is None else views[explain]
    if as_json:
        more = {"explain": explained.explain_json()} if explained else {}
        click.echo(json.dumps({**result.to_json(), **more}))
        return
    tables.print_fleet(result.tasks, result.robots)
    totals = f"makespan {result.makespan:.0f} s, {result.messages} messages"
    click.echo(f"{result.allocator}: {totals}, {result.contacts} contacts")
    if explained:
        click.echo()
        tables.print_explanation(
            explained, [r for r in result.robots if r.name in explained.robots]
        )
