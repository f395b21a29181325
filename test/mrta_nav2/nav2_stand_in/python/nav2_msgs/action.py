from nav2_stand_in.action import FollowPath, NavigateToPose, Spin

__all__ = ["FollowPath", "NavigateToPose", "Spin"]
