"""A stand-in for nav2_msgs."""
