"""Reading sensor_msgs/BatteryState, whose publishers do not all follow its definition."""

import math

from sensor_msgs.msg import BatteryState

# Drivers that estimate from the voltage go past full: a TurtleBot 3 reports 117% at 12.6 V.
_MOST = 1.5
# Under `scale: auto`, a `percentage` above this is in percent.
_LARGEST_FRACTION = 1.05
# Ampere-hours. A TurtleBot 3 gives this design capacity, no other capacity, and percent.
_TURTLEBOT3 = 1.8


class BatteryReader:
    def __init__(self, scale: str) -> None:
        self._scale = scale

    def fraction(self, message: BatteryState) -> float | None:
        """The lowest fraction that the message supports, or None if it supports none."""
        if self._scale == "auto" and _in_percent(message):
            # From now on 0.9 is nearly flat, not nearly full.
            self._scale = "percent"
        stated = message.percentage / (100 if self._scale == "percent" else 1)
        # Publishers often leave what they do not measure at zero, so a zero gives way.
        readings = _sound(stated, _share(message.charge, message.capacity))
        readings = readings or _sound(_share(message.charge, message.design_capacity))
        if readings:
            return min(*readings, 1.0)
        return 0.0 if stated == 0 or _share(message.charge, message.capacity) == 0 else None


def _in_percent(message: BatteryState) -> bool:
    if _LARGEST_FRACTION < message.percentage <= 100 * _MOST:
        return True
    turtlebot3 = math.isclose(message.design_capacity, _TURTLEBOT3, rel_tol=1e-6)
    # It shows less than 1.05 percent only below 10.52 V.
    return turtlebot3 and message.charge == message.capacity == 0 and 0 < message.voltage < 10.6


def _share(charge: float, capacity: float) -> float:
    return charge / capacity if 0 < capacity < math.inf else math.nan


def _sound(*readings: float) -> list[float]:
    return [reading for reading in readings if 0 < reading <= _MOST]
