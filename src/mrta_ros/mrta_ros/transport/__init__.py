"""How the market's messages and users' requests travel over ROS 2."""
