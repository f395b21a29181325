import math

import pytest
from sensor_msgs.msg import BatteryState

from mrta_ros.telemetry.battery import BatteryReader


@pytest.mark.parametrize(
    ("scale", "messages", "fraction"),
    [
        ("auto", [(0.4, math.nan, math.nan)], 0.4),
        ("auto", [(40, 0, 0)], 0.4),
        ("auto", [(40, 0, 0), (0.9, 0, 0)], 0.009),
        ("auto", [(0.9, 0.09, 10)], 0.009),
        ("auto", [(math.nan, 5, 10)], 0.5),
        ("auto", [(1.02, 0, 0)], 1.0),
        ("percent", [(1.0, 0, 0)], 0.01),
        ("fraction", [(40, 0, 0)], None),
        ("auto", [(math.nan, math.nan, math.nan)], None),
        ("auto", [(-1, 0, 0)], None),
        ("auto", [(math.inf, 0, 0)], None),
        ("auto", [(255, 0, 0)], None),
        ("auto", [(255, 0, 0), (0.9, 0, 0)], 0.9),
        ("fraction", [(1.13, 0, 0)], 1.0),
        ("auto", [(0, 5, 10)], 0.5),
        ("percent", [(0, 5, 10)], 0.5),
        ("auto", [(0.8, 0, 10)], 0.8),
        ("auto", [(0, 0, 10)], 0.0),
        ("auto", [(math.nan, 0, 10)], 0.0),
        ("auto", [(0, 0, 0)], 0.0),
    ],
)
def test_the_lowest_sound_reading_counts(scale, messages, fraction):
    reader = BatteryReader(scale)
    for percentage, charge, capacity in (map(float, message) for message in messages):
        read = reader.fraction(
            BatteryState(percentage=percentage, charge=charge, capacity=capacity)
        )
    assert read == pytest.approx(fraction)


def turtlebot3(volts):
    """As turtlebot3_node and the OpenCR firmware fill it."""
    percent = (volts - 10.5) / (12.3 - 10.5) * 100
    return BatteryState(voltage=volts, percentage=percent, design_capacity=1.8, present=True)


def create3(share):
    """As create3_sim fills it. A TurtleBot 4 has this base."""
    keys = {"charge": 2.0 * share, "capacity": 2.0, "design_capacity": 2.0}
    return BatteryState(voltage=14.4, percentage=share, present=True, **keys)


def clearpath(share):
    """As clearpath_diagnostics' battery_state_estimator fills it."""
    keys = {"charge": 20.0 * share, "capacity": 20.0, "design_capacity": 20.0}
    return BatteryState(voltage=24.0, percentage=share, **keys)


@pytest.mark.parametrize(
    ("message", "fraction"),
    [
        (turtlebot3(12.6), 1.0),
        (turtlebot3(11.4), 0.5),
        (turtlebot3(10.518), 0.01),
        *((make(share), share) for make in (create3, clearpath) for share in (0.0, 0.01, 0.6, 1.0)),
        (
            BatteryState(percentage=math.nan, charge=1.0, capacity=math.nan, design_capacity=4.0),
            0.25,
        ),
    ],
)
def test_real_drivers_are_understood_from_their_first_message(message, fraction):
    assert BatteryReader("auto").fraction(message) == pytest.approx(fraction, abs=1e-6)
