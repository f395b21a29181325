"""Pure functions on arrays: assignment, routing and the stochastic queue.

Import the module that you need. Only the kernels import Numba, which takes a second.
"""
