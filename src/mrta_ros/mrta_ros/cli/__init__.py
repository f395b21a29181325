"""The verbs that need ROS 2, and the demo."""
