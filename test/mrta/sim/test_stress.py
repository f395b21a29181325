from collections import Counter

import pytest
from click.testing import CliRunner

from mrta.cli.main import main
from mrta.market.allocators import BUILT_IN
from mrta.sim.stress import run_trial


@pytest.mark.parametrize("allocator", BUILT_IN)
def test_the_promises_hold_under_seeded_faults(allocator):
    first = 12 * list(BUILT_IN).index(allocator)
    trials = [run_trial(seed, allocator) for seed in range(first, first + 12)]
    replays = [
        f"{trial.violation}: mrta stress --seed {trial.seed} --allocator {allocator}"
        for trial in trials
        if trial.violation
    ]
    assert not replays
    states = sum((trial.states for trial in trials), Counter())
    # Many of the random tasks are impossible, cancelled or too late on purpose.
    assert states["completed"] > states.total() / 3


def test_without_epoch_checks_the_checker_finds_a_violation_that_replays():
    trials = (run_trial(seed, epoch_checks=False, traffic=False) for seed in range(2000))
    broken = next(trial for trial in trials if trial.violation.startswith("promise 2"))
    replay = ["stress", "--seed", str(broken.seed), "--allocator", broken.allocator, "--no-traffic"]
    failed = CliRunner().invoke(main, [*replay, "--no-epoch-checks"])
    assert failed.exit_code == 1
    assert broken.violation in failed.output
    assert "promise 2" not in CliRunner().invoke(main, replay).output


def test_without_traffic_control_the_checker_finds_contacts_and_nothing_else():
    violations = [run_trial(seed, traffic=False).violation for seed in range(16)]
    assert {violation[:9] for violation in violations} == {"", "promise 6"}


def test_the_simulated_operator_does_not_take_off_a_load_before_it_is_grabbed():
    assert not run_trial(9342).violation
    assert "promise 3" not in run_trial(9342, traffic=False).violation


def test_a_robot_that_is_already_at_its_goal_makes_way():
    assert not run_trial(4538).violation
