"""One small, seeded `mrta reproduce`, held against the verdicts in docs/papers.md."""

import csv
import math
import re
from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

from mrta import simulate
from mrta.cli.main import main
from mrta.experiments import munoz
from mrta.experiments.config import section
from mrta.experiments.findings import Claim
from mrta.experiments.intervals import Estimate
from mrta.experiments.reproduce import EXPERIMENTS

PAGE = (Path(__file__).parents[3] / "docs" / "papers.md").read_text(encoding="utf-8")
VERDICTS = ("holds", "inconclusive", "does not hold")


def documented(name):
    """The page's claims for one experiment, each with its verdict."""
    part = PAGE.split("\n## ")[1 + list(EXPERIMENTS).index(name)]
    for line in part.splitlines():
        cells = [cell.strip(" *") for cell in line.strip("|").split("|")]
        if cells[-1] in VERDICTS:
            *words, ours, test, verdict = cells
            mean, margin = map(float, [*ours.split(" ± "), "nan"][:2])
            bounds = test.replace("below", "-inf to").replace("above", "").split(" to ")
            yield Claim(*words, Estimate(mean, margin), *map(float, bounds)), verdict


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    ran = CliRunner().invoke(main, ["reproduce", "--small", "--out", str(folder)])
    assert ran.exit_code == 0, ran.output
    assert all(experiment.TITLE in ran.output for experiment in EXPERIMENTS.values())
    return folder


def rows(folder, name):
    found = csv.DictReader((folder / f"{name}.csv").read_text("utf-8-sig").splitlines())
    return [{key: cell.lstrip("'") for key, cell in row.items()} for row in found]


@pytest.mark.parametrize(
    ("mean", "margin", "verdict"),
    [(2, 1, 0), (2, math.nan, 0), (1, 1, 1), (6, 2, 1), (2, 9, 1), (6, 1, 2), (0, math.nan, 2)],
)
def test_a_verdict_needs_the_whole_interval(mean, margin, verdict):
    assert Claim("", "", "", Estimate(mean, margin), 0, 5).verdict == VERDICTS[verdict]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_pages_verdicts_and_counts_follow_from_its_figures(name):
    counts = Counter()
    for claim, verdict in documented(name):
        assert claim.verdict == verdict, claim
        counts[verdict] += not claim.text.startswith("Our question")
        # No test is so strict that the paper itself would fail it.
        for figure in re.findall(r"([+-]?\d+)%", claim.paper):
            assert claim.low <= float(figure) <= claim.high, claim
    assert re.search(rf"`{name}` \|[^|]*\| {' . '.join(str(counts[v]) for v in VERDICTS)} ", PAGE)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_small_run_agrees_with_every_clear_verdict(results, name):
    agreed, small = 0, rows(results, f"{name}-claims")
    for row, (claim, verdict) in zip(small, documented(name), strict=True):
        assert (row["claim"], row["paper"]) == (claim.text, claim.paper)
        # Other sizes are other claims, times vary, and the small building is too small for Fig. 8b.
        if row["measure"] != claim.measure or "ms," in claim.measure or claim.paper == "Fig. 8b":
            assert name in ("liu", "mosteo")
            continue
        assert row["test"] == claim.test
        # A few runs scatter by several times the full experiment's interval.
        widened = claim._replace(ours=Estimate(claim.ours.mean, 5 * claim.ours.margin))
        if widened.verdict != "inconclusive":
            assert claim._replace(ours=Estimate(float(row["mean"]), 0)).verdict == verdict, row
            agreed += 1
    assert agreed


def test_reproduce_writes_every_table_and_plot(results):
    for name, experiment in EXPERIMENTS.items():
        for table in (*experiment.TABLES, "claims"):
            means = [float(row["mean"]) for row in rows(results, f"{name}-{table}")]
            assert means and all(map(math.isfinite, means))
        assert {Image.open(plot).format for plot in results.glob(f"{name}-*.png")} == {"PNG"}
    sizes = rows(results, "liu-sizes")
    assert {row["mean"] for row in sizes if row["measure"] == "optimal (%)"} == {"100.0"}
    assert all(1 <= float(row["mean"]) <= 8 for row in rows(results, "mosteo-bounds"))


def test_rivals_are_measured_alike(results):
    on_distances = [row for row in rows(results, "liu-claims") if row["paper"] == "Fig. 4b"]
    assert len(on_distances) == 2
    assert len({row["measure"] for row in on_distances}) == 1
    # With one task that is locked while it is served, every method sends one robot at a time.
    scenario = munoz.mission(section("munoz"), 5, 1, 0)
    for allocator in munoz.ALLOCATORS.values():
        result = simulate(scenario, allocator=allocator)
        driving = sum(robot.distance for robot in result.robots) / scenario.robots[0].speed
        assert result.makespan >= 0.99 * driving, allocator
