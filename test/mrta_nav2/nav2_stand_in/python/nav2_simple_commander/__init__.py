"""A stand-in for nav2_simple_commander."""
