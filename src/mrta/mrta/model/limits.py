"""Limits on input, well above real use. docs/reliability.md lists them."""

NAME_LENGTH = 128
TASKS_A_REQUEST = 5_000
PENDING_TASKS = 50_000
DEMAND = 1_000
DEVICES_A_TASK = 32
DEVICES_A_ROBOT = 256
COORDINATE = 1e7
SECONDS = 1e9
STEPS_A_TASK = 200
TASKS_WAITED_FOR = 1_000
PARAMS_LENGTH = 4_096
SIZE = 1e9
# Seconds between two runs of a series.
SHORTEST_PERIOD = 1.0
