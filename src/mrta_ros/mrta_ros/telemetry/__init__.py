"""What robots report, and the live page and RViz markers that show it."""
