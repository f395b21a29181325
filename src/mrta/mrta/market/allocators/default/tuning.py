"""The constants of `market`, tuned with `mrta compare` on seeds from 1000."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Tasks that a robot takes on; twice as many for high priority. Bids slow down with more.
    longest_plan: int = 64
    # What a second is worth in joules, seconds and metres: about a Pioneer's draw and pace.
    per_second: tuple[float, float, float] = (20.0, 1.0, 0.25)
    # What a second of waiting weighs, beside one of the longest plan and one of the total.
    waiting: float = 4.0
    # With a pure objective, waiting still breaks ties, so that priorities count and none starves.
    least_waiting_weight: float = 1e-3
    # A wait of this many seconds from now counts half. New tasks will have changed the plan by
    # then, so a saving far down a long queue is seldom made, and must not hold up urgent tasks.
    horizon: float = 2000.0
    # The weight of a second that scarcer work could have had.
    scarcity: float = 1.5
    # Seconds of waiting that double a task's weight.
    patience: float = 14400.0
    # Seconds that a new first task must save before a robot turns round for it.
    turning_round: float = 3.0
    # A search takes the first number of steps, plus the second times the cube of the tasks
    # that are new since the last, up to the third. Steps rather than seconds, so that runs replay.
    least_steps: int = 40
    steps_factor: float = 0.05
    most_steps: int = 40_000
    # Larger fleets have more exchanges to find: the least rises to the first number times the cube
    # of the robots, but not beyond the second times the square of the tasks. So have long queues:
    # it rises to the third times the tasks. Neither takes it beyond the fourth.
    fleet_factor: float = 0.125
    queue_factor: float = 1.0
    steps_a_task: float = 5.0
    fleet_steps: int = 1_000
    # Steps between two turns of the producer: about a tenth of a second.
    steps_a_slice: int = 2_500
    # Without Numba, the most steps times stops: about a second.
    uncompiled_work: int = 3_000
    # Tasks that one step takes out, and stops that a route may have.
    most_removed: int = 15
    longest_route: int = 256
    # The first temperature of a long search, in typical legs, and the last as a share of that.
    heat: float = 2.0
    cooling: float = 0.02
    # The weight of the robots' mean finishing time, beside that of the last.
    spread: float = 1.0
    # Seconds that a search must gain, or tasks would wander between equal robots.
    least_gain: float = 0.5


TUNING = Tuning()
