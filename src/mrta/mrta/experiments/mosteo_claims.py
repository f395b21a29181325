"""The claims of Mosteo and Montano's section IV."""

from collections.abc import Sequence
from itertools import product
from statistics import fmean, median

from mrta.experiments.config import Section
from mrta.experiments.findings import Claim, Samples
from mrta.experiments.intervals import Estimate, change, difference, estimate

AUCTIONS = ("lago", "lagotail", "single", "singleext")
OBJECTIVES = ("minmax", "mintim", "minmix", "minsum")
_WITH_MINMAX = OBJECTIVES[:3]


def claims(settings: Section, samples: Samples) -> list[Claim]:
    return [
        *_objectives(samples, settings["about"]),
        *_algorithms(samples, settings["similar"]),
        *_bounds(settings, samples),
        *_searches(settings, samples),
    ]


def _objectives(samples: Samples, about: float) -> list[Claim]:
    """The paper's figures are the extremes of its own table, rounded, and so no strict bounds."""

    def over(ones: Sequence[str], others: Sequence[str], cost: str) -> list[Estimate]:
        return [
            change(samples["random", method, one, cost], samples["random", method, other, cost])
            for method, one, other in product(AUCTIONS, ones, others)
        ]

    timely, minsum, minmix = _WITH_MINMAX, ["minsum"], ["minmix"]
    return [
        Claim(
            "Objectives with a MINMAX weight give about the same longest route",
            "within 5%",
            "the widest gap in any auction (%)",
            max(over(timely, timely, "minmax")),
            high=5 * (1 + about),
        ),
        Claim(
            "MINSUM gives the least total",
            "Table I",
            "the others over it, the least (%)",
            min(over(timely, minsum, "minsum")),
            low=0,
        ),
        Claim(
            "MINSUM makes the longest route far longer",
            "+42% to +200%",
            "over the others, the least (%)",
            min(over(minsum, timely, "minmax")),
            low=42 * (1 - about),
        ),
        Claim(
            "A MINMAX weight adds little to the total",
            "+5% to +18%",
            "over MINSUM, the most (%)",
            max(over(timely, minsum, "minsum")),
            high=18 * (1 + about),
        ),
        Claim(
            "MINMIX is near the best longest route",
            "+5% at most",
            "over the others, the most (%)",
            max(over(minmix, timely[:2], "minmax")),
            high=5 * (1 + about),
        ),
        Claim(
            "MINMIX is near the best total",
            "+1% to +10%",
            "over MINSUM, the most (%)",
            max(over(minmix, minsum, "minsum")),
            high=10 * (1 + about),
        ),
    ]


def _algorithms(samples: Samples, similar: float) -> list[Claim]:
    def over(one: str, other: str, table: str = "random", cost: str = "minmax") -> Estimate:
        return change(*(samples[table, method, "minmix", cost] for method in (one, other)))

    def fifo_over(objectives: Sequence[str], cost: str) -> Estimate:
        fifo = samples["random", "fifo", "minmix", cost]
        return min(
            change(fifo, samples[("random", *case, cost)]) for case in product(AUCTIONS, objectives)
        )

    longest = "longest route under MINMIX"
    return [
        Claim(
            "Further auctions improve on SINGLE",
            "-8%",
            f"SINGLEEXT over SINGLE, {longest} (%)",
            over("singleext", "single"),
            high=0,
        ),
        Claim(
            "SINGLEEXT is the best auction",
            "-8%",
            f"over the best other, {longest} (%)",
            max(over("singleext", other) for other in AUCTIONS[:3]),
            high=0,
        ),
        Claim(
            "Further auctions improve on LAGO too",
            "suggested, not tried",
            f"over LAGO, {longest} (%)",
            over("lagoext", "lago"),
            high=0,
        ),
        Claim(
            "LAGO and then further auctions is as good as SINGLEEXT",
            "suggested, not tried",
            f"over SINGLEEXT, {longest} (%)",
            over("lagoext", "singleext"),
            high=similar,
        ),
        Claim(
            "FIFO has the longest route, MINSUM apart",
            "+18%",
            "over the worst auction (%)",
            fifo_over(_WITH_MINMAX, "minmax"),
            low=0,
        ),
        Claim(
            "FIFO has the greatest total",
            "+16%",
            "over the worst auction (%)",
            fifo_over(OBJECTIVES, "minsum"),
            low=0,
        ),
        Claim(
            "In the building LAGO is worse than LAGOTAIL",
            "+19%",
            f"{longest} (%)",
            over("lago", "lagotail", "grid"),
            low=0,
        ),
        Claim(
            "In random worlds it is not",
            "0%",
            f"{longest} (%)",
            over("lago", "lagotail"),
            high=similar,
        ),
    ]


def _bounds(settings: Section, samples: Samples) -> list[Claim]:
    names = {"minmax": "longest route", "minsum": "total"}
    paper = {
        ("minmax", "minmax"): 1.21,
        ("minmax", "minsum"): 1.34,
        ("minsum", "minmax"): 3.59,
        ("minsum", "minsum"): 1.33,
    }
    return [
        Claim(
            f"LAGO under {objective.upper()} keeps its bound on the {names[cost]}",
            f"{figure} times the best",
            "times a lower bound, in the building",
            estimate(samples["bounds", objective, cost, "lower bound"]),
            high=2 if objective == cost == "minsum" else 2 * settings["robots"],
        )
        for (objective, cost), figure in paper.items()
    ]


def _searches(settings: Section, samples: Samples) -> list[Claim]:
    def best_plans(table: str, row: str) -> Estimate:
        return change(*(samples[table, plan, row] for plan in ("best minmax", "best minsum")))

    def fifo_lead(deadline: str) -> Estimate:
        fifo = samples["many-objects", "fifo", deadline]
        return min(difference(fifo, samples["many-objects", m, deadline]) for m in AUCTIONS)

    fifo, similar = samples["one-object", "fifo", "time"], settings["similar"]
    skew = Estimate(100 * (median(fifo) / fmean(fifo) - 1), float("nan"))
    plans, lead = "best MINMAX plan over best MINSUM plan (%)", "objects more than the best other"
    return [
        Claim(
            "The best MINMAX plan finds an object sooner",
            "Fig. 5",
            plans,
            best_plans("one-object", "time"),
            high=0,
        ),
        Claim(
            "It drives about as far to do so",
            "Fig. 5",
            plans,
            best_plans("one-object", "resources"),
            -similar,
            similar,
        ),
        Claim(
            "FIFO's median search time is below its mean",
            "Fig. 6",
            "median over mean (%)",
            skew,
            high=0,
        ),
        Claim(
            "The best MINMAX plan finds more objects in half its time",
            "Fig. 7",
            plans,
            best_plans("many-objects", "best half"),
            low=0,
        ),
        Claim(
            "FIFO finds the most in half of each plan's own time",
            "Fig. 8a",
            lead,
            fifo_lead("own half"),
            low=0,
        ),
        Claim(
            "With one deadline for all it no longer does",
            "Fig. 8b",
            lead,
            fifo_lead("best half"),
            high=0,
        ),
    ]
