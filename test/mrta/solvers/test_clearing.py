import numpy as np

from mrta.solvers.clearing import hbtr, hungarian, iterative

NO = -np.inf


def test_big_m_prefers_more_pairs():
    bids = np.array([[10, 1], [1, NO]])
    assert hungarian(bids, most_pairs=True) == [(0, 1), (1, 0)]
    assert hungarian(bids, most_pairs=False) == [(0, 0)]


def test_hbtr_serves_every_first_choice_before_a_higher_second_choice():
    assert hbtr(np.array([[10, NO], [9, 8], [NO, 1]])) == [(0, 0), (2, 1)]


def test_hbtr_goes_on_to_later_choices():
    assert hbtr(np.array([[9, 8, 1], [8, 7, 1], [7, 6, 1]])) == [(0, 0), (1, 1), (2, 2)]


def test_nobody_to_clear_for():
    for shape in ((0, 3), (3, 0)):
        assert hungarian(np.zeros(shape), True) == hbtr(np.zeros(shape)) == []


def figure_2(bids):
    """One iterative auction, a round at a time."""
    cuts = np.zeros(bids.shape[1])
    while True:
        old, profits = cuts.copy(), bids - cuts
        choices = [max(range(len(cuts)), key=lambda t: (p[t], b[t])) for p, b in zip(profits, bids)]  # noqa: B905
        for robot, task in enumerate(choices):
            cuts[task] = max(cuts[task], bids[robot, task])
        if (cuts == old).all():
            return [(r, t) for r, t in enumerate(choices) if profits[r, t] == 0]


def test_iterative_awards_what_the_rounds_of_figure_2_do():
    for seed in range(50):
        bids = np.random.default_rng(seed).random((5, 6))
        expected, robots, tasks = [], list(range(5)), list(range(6))
        while robots:
            sold = [(robots[r], tasks[t]) for r, t in figure_2(bids[np.ix_(robots, tasks)])]
            expected += sold
            for robot, task in sold:
                robots.remove(robot)
                tasks.remove(task)
        assert iterative(bids) == sorted(expected)
