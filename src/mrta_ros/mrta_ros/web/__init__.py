"""The station's HTTP API and live page. Nothing here imports ROS."""
