"""Measurements: comparisons of allocators, and the experiments of the papers."""
