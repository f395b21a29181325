"""Serves a robot's GoTo action with Nav2."""
