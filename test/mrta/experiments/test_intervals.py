import math

import numpy as np
import pytest
from scipy import stats

from mrta.experiments.findings import Claim
from mrta.experiments.intervals import Estimate, change, difference, estimate, ratio


def test_an_interval_is_students():
    values = [3.0, 5.0, 4.5, 9.0]
    found = estimate([*values, math.nan])
    assert (found.low, found.high) == pytest.approx(
        stats.t.interval(0.95, 3, 5.375, stats.sem(values))
    )


def test_one_run_has_no_interval_and_none_has_no_mean():
    assert estimate([2]).to_json() == {"mean": 2, "low": None, "high": None}
    assert (str(estimate([2])), str(estimate([])), str(ratio([1], [0]))) == ("2.00", "none", "none")


def test_pairing_removes_what_the_runs_share():
    assert difference([11, 21, 31], [10, 20, 30]) == (1, 0)
    assert change([11, 22, 33], [10, 20, 30]) == pytest.approx((10, 0))


def test_a_ratios_interval_covers_the_truth_19_times_in_20():
    random = np.random.default_rng(0)
    found = [ratio(random.normal(30, 3, 10), random.normal(20, 2, 10)) for _ in range(1000)]
    assert 930 < sum(each.low < 1.5 < each.high for each in found) < 970


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        ((3, 1), "holds"),
        ((3, math.nan), "holds"),
        ((1, 2), "inconclusive"),
        ((3, 9), "inconclusive"),
        ((math.nan, math.nan), "inconclusive"),
        ((0, 0), "does not hold"),
        ((7, 1), "does not hold"),
    ],
)
def test_a_claim_is_judged_by_the_whole_interval(ours, verdict):
    assert Claim("", "", "", Estimate(*ours), low=0, high=5).verdict == verdict
