from nav2_stand_in.action import NavigateToPose

__all__ = ["NavigateToPose"]
