"""The constants of `market`, tuned with `mrta compare` on seeds from 1000."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Tasks that a robot takes on; twice as many for high priority. Bids slow down with more.
    longest_plan: int = 64
    # What a second is worth in joules, seconds and metres: about a Pioneer's draw and pace.
    per_second: tuple[float, float, float] = (20.0, 1.0, 0.25)
    # With a pure objective, waiting still breaks ties, so that priorities count and none starves.
    least_waiting_weight: float = 1e-3
    # How many tasks yet to come a second of driving holds up.
    future_tasks: float = 1.5
    # The weight of a second that scarcer work could have had.
    scarcity: float = 2.0
    # Seconds of waiting that double a task's weight.
    patience: float = 7200.0
    # Seconds that a new first task must save before a robot turns round for it.
    turning_round: float = 3.0
    # Tasks in one resale: alone, in how many bundles, and in a bundle.
    singles_resold: int = 8
    bundles_resold: int = 2
    largest_bundle: int = 3
    # Seconds that a resale must gain, or tasks would wander between equal robots.
    least_gain: float = 2.0


TUNING = Tuning()
