"""Mission time: ROS time that starts at zero and never runs backwards."""


class MissionClock:
    """`origin` is the ROS time of mission time zero; a saved one counts the time spent down."""

    def __init__(self, mission: float = 0.0, origin: float | None = None) -> None:
        self.mission = mission
        self.origin = origin

    def read(self, ros_time: float) -> float:
        # Simulated time is zero until the first /clock message.
        if ros_time == 0:
            return self.mission
        if self.origin is None or ros_time - self.origin < self.mission - 1e-3:
            # The simulation was restarted or the wall clock set back: carry on from here.
            self.origin = ros_time - self.mission
        self.mission = max(self.mission, ros_time - self.origin)
        return self.mission
