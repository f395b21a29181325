"""Reading sensor_msgs/BatteryState, whose publishers do not all follow its definition."""

import math

from sensor_msgs.msg import BatteryState


class BatteryReader:
    def __init__(self, scale: str) -> None:
        self._scale = scale

    def fraction(self, message: BatteryState) -> float | None:
        """The lowest fraction that the message supports, or None if it supports none."""
        percentage, charge, capacity = message.percentage, message.charge, message.capacity
        if self._scale == "auto" and 1.05 < percentage <= 105:
            # From now on 0.9 is nearly flat, not nearly full.
            self._scale = "percent"
        readings = [percentage / 100 if self._scale == "percent" else percentage]
        # Publishers that do not measure these two often leave them at zero.
        if charge > 0 and 0 < capacity < math.inf:
            readings.append(charge / capacity)
        sound = [reading for reading in readings if 0 <= reading <= 1.05]
        return min(*sound, 1.0) if sound else None
