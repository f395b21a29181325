"""Launching a fleet: Gazebo worlds and robots, Nav2 maps and parameters, and RViz."""
