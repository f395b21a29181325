"""Six Pioneers in the office: eighteen rooms along a corridor."""

from launch import LaunchDescription

from mrta_bringup.fleet import fleet_description


def generate_launch_description() -> LaunchDescription:
    return fleet_description("office")
