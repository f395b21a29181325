"""Six Pioneers in the lab: seven rooms and two chargers."""

from launch import LaunchDescription

from mrta_bringup.fleet import fleet_description


def generate_launch_description() -> LaunchDescription:
    return fleet_description("lab")
