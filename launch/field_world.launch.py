"""Five Corobots in a fenced field of targets."""

from launch import LaunchDescription

from mrta_bringup.fleet import fleet_description


def generate_launch_description() -> LaunchDescription:
    return fleet_description("field")
