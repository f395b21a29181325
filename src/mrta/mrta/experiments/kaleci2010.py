"""Three clearings over a three-hour mission in the lab (section VI of the paper)."""

from dataclasses import replace
from functools import partial

from mrta.api import simulate
from mrta.experiments.config import Section
from mrta.experiments.findings import Claim, Job, Key, Samples
from mrta.experiments.intervals import Estimate, change, difference, estimate
from mrta.experiments.kaleci import GROUPS, completed_shares, paced
from mrta.experiments.plots import Chart
from mrta.experiments.workload import producers_lists
from mrta.files.builtin import scenarios
from mrta.files.scenario import load_scenario

TITLE = "Kaleci, Parlaktuna, Özkan and Kirlik 2010: auction clearing"
TABLES: dict[str, tuple[str, ...]] = {"completed": ("clearing", "tasks"), "messages": ("clearing",)}
_CLEARINGS = ("iterative", "hbtr", "hungarian")


def jobs(settings: Section) -> list[Job]:
    return [partial(_run, settings, seed) for seed in range(settings["runs"])]


def _run(settings: Section, seed: int) -> Samples:
    lab = replace(load_scenario(scenarios()["lab"]), traffic=None)
    robots = zip(lab.robots, settings["speeds"], settings["starts"], strict=True)
    scenario = replace(
        lab,
        robots=tuple(replace(robot, speed=speed, start=start) for robot, speed, start in robots),
        tasks=producers_lists(lab, seed, deadline=settings["deadline"]),
        settings=paced(lab.settings, settings["announce_interval"]),
        duration=settings["duration"],
    )
    samples: dict[Key, list[float]] = {}
    for clearing in _CLEARINGS:
        result = simulate(scenario, allocator=clearing, bid="energy", seed=seed)
        samples["messages", clearing] = [result.messages]
        for group, share in completed_shares(result.tasks).items():
            samples["completed", clearing, group] = [share]
    return samples


def claims(settings: Section, samples: Samples) -> list[Claim]:
    def gap(one: str, other: str, group: str, other_group: str = "") -> tuple[str, Estimate]:
        ours, theirs = (
            samples["completed", one, group],
            samples["completed", other, other_group or group],
        )
        what = (
            f"{group} minus {other_group}, {one}"
            if other_group
            else f"{one} minus {other}, {group}"
        )
        return f"{what} (points completed)", difference(ours, theirs)

    def more_messages(one: str) -> tuple[str, Estimate]:
        return f"{one} over hbtr (%)", change(samples["messages", one], samples["messages", "hbtr"])

    similar = settings["similar"]
    sensitive, plain = "monitor, high sensitivity", "monitor, low sensitivity"
    return [
        Claim(
            "Iterative and HBTR complete about as much",
            "Figs. 6, 7",
            *gap("iterative", "hbtr", "all"),
            -similar,
            similar,
        ),
        Claim(
            "Hungarian completes more in all than HBTR",
            "Figs. 7, 8",
            *gap("hungarian", "hbtr", "all"),
            low=0,
        ),
        Claim(
            "HBTR completes more featured cleaning and carrying than Hungarian",
            "Figs. 7, 8",
            *gap("hbtr", "hungarian", "featured clean and carry"),
            low=0,
        ),
        Claim(
            "Hungarian completes more featured monitoring than HBTR",
            "Figs. 7, 8",
            *gap("hungarian", "hbtr", "featured monitor"),
            low=0,
        ),
        Claim(
            "HBTR completes more featured tasks than Iterative",
            "Section VII",
            *gap("hbtr", "iterative", "featured"),
            low=0,
        ),
        Claim(
            "Cleaning is often left undone",
            "Section VI.A",
            *gap("hbtr", "hbtr", "clean", "all"),
            high=0,
        ),
        Claim(
            "Sensitive monitoring, which one robot can do, is done less",
            "Section VI.A",
            *gap("hbtr", "hbtr", sensitive, plain),
            high=0,
        ),
        Claim(
            "Iterative sends more messages",
            "619 against 410 (+51%)",
            *more_messages("iterative"),
            low=0,
        ),
        Claim(
            "Hungarian and HBTR send about as many",
            "413 against 410",
            *more_messages("hungarian"),
            -similar,
            similar,
        ),
    ]


def figures(settings: Section, samples: Samples) -> dict[str, list[Chart]]:
    def completed(title: str, groups: list[str]) -> Chart:
        bars = {c: [estimate(samples["completed", c, g]) for g in groups] for c in _CLEARINGS}
        return Chart(f"Completed by {title} (%)", groups, bars)

    by_kind = [group for group in GROUPS if ", " in group and group.endswith("sensitivity")]
    features = ["all", "low priority", "normal priority", "high priority", "with a deadline"]
    messages = Chart(
        "Messages", _CLEARINGS, {"": [estimate(samples["messages", c]) for c in _CLEARINGS]}
    )
    return {"results": [completed("kind", by_kind), completed("feature", features), messages]}
