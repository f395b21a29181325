import numpy as np
import pytest

from mrta.solvers.queue import queue_probabilities


def on_a_line(robot, tasks, servable=None):
    tasks = np.array(tasks, dtype=float)
    servable = np.ones(len(tasks), bool) if servable is None else np.array(servable)
    return queue_probabilities(abs(tasks - robot), abs(tasks[:, None] - tasks), servable)


def test_equation_3_on_three_tasks():
    state = np.array([4, 2, 1]) / 7
    transitions = np.array([[0, 3 / 4, 1 / 4], [2 / 3, 0, 1 / 3], [2 / 5, 3 / 5, 0]])
    assert on_a_line(0, [1, 2, 4]) == pytest.approx(state @ transitions)


def test_a_robot_on_a_served_task_takes_that_tasks_row():
    chances = on_a_line(1, [1, 2, 4], [False, True, True])
    assert chances == pytest.approx([0, 3 / 4, 1 / 4], abs=2e-3)


def test_tasks_in_one_place_are_equally_likely():
    chances = on_a_line(3, [3, 3, 9])
    assert chances[0] == chances[1] > chances[2] > 0


def test_a_single_task_is_certain():
    assert on_a_line(0, [5]).tolist() == [1]
    assert on_a_line(0, [5, 6], [False, True]).tolist() == [0, 1]


def test_nothing_to_serve():
    assert on_a_line(0, [5, 6], [False, False]).tolist() == [0, 0]
    assert on_a_line(0, []).size == 0


def test_a_task_out_of_reach_is_never_chosen():
    between = np.array([[0, np.inf], [np.inf, 0]])
    chances = queue_probabilities(np.array([2, np.inf]), between, np.array([True, True]))
    assert chances.tolist() == [1, 0]
