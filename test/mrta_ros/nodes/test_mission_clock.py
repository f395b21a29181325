from mrta_ros.nodes.mission_clock import MissionClock


def test_it_waits_for_the_first_clock_and_never_runs_backwards():
    clock = MissionClock()
    assert [clock.read(ros) for ros in (0, 500, 510, 510, 2, 7)] == [0, 0, 10, 10, 10, 15]


def test_a_restart_counts_the_time_spent_down_unless_the_clock_started_over():
    assert MissionClock(10, origin=500).read(540) == 40
    assert MissionClock(10, origin=500).read(3) == 10
