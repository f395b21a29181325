"""Where idle robots wait."""

import pytest

from mrta.market.protocol.effects import Drive
from mrta.sim.body import Body
from plains import carry, robot, run, states


def shuttles(count, x=20, first=0):
    """Each leaves its robot 10 m from where the next begins."""
    return [carry(f"t{n}", x, x + 10, release=200 * n) for n in range(first, first + count)]


def movers(*names):
    return [robot(name, 0, 2 * y, devices=["gripper"]) for y, name in enumerate(names)]


def wait(view):
    return view.started_at - view.released_at


@pytest.mark.parametrize("allocator", ["market", "hungarian", "lagoext"])
def test_a_robot_parked_ahead_is_where_the_next_task_begins(allocator):
    stay, ahead = (
        run(movers("a"), shuttles(6), allocator, {"parking": parking, "bid": "time"})
        for parking in ("stay", "ahead")
    )
    assert states(stay) == states(ahead) == {"completed"}
    assert wait(stay.tasks[-1]) - wait(ahead.tasks[-1]) == pytest.approx(10, abs=1)


def test_a_few_tasks_do_not_move_a_robot():
    result = run(movers("a"), shuttles(3), market={"parking": "ahead"})
    assert "parking" not in {sample.activity for sample in result.tracks["a"]}


def test_robots_stay_by_default():
    result = run(movers("a"), shuttles(6))
    assert "parking" not in {sample.activity for sample in result.tracks["a"]}


def test_two_robots_share_out_the_places_where_work_arises():
    tasks = [shuttles(1, x=(20, -40)[n % 2], first=n)[0] for n in range(10)]
    result = run(movers("a", "b"), tasks, market={"parking": "ahead", "bid": "time"})
    assert [wait(view) for view in result.tasks[-2:]] == pytest.approx([0, 0], abs=1)


def test_a_drive_that_ends_well_without_moving_is_not_repeated_at_once(monkeypatch):
    """As under a wide goal tolerance, or when traffic control can get it no nearer."""
    begin, times = Body.begin, []

    def near_enough(body, action, pad_taken):
        seconds = begin(body, action, pad_taken)
        if isinstance(action, Drive) and not action.task:
            assert not times or body._time - times[-1] > 4, "it drove again without a pause"
            times.append(body._time)
            body.rover.path.clear()
            return 0.0
        return seconds

    monkeypatch.setattr(Body, "begin", near_enough)
    result = run(movers("a"), shuttles(6), market={"parking": "ahead"})
    assert states(result) == {"completed"}
    assert len(times) > 1
