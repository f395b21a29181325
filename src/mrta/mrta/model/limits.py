"""Limits on input, well above real use. docs/reliability.md lists them."""

NAME_LENGTH = 128
TASKS_A_REQUEST = 5_000
PENDING_TASKS = 50_000
DEMAND = 1_000
DEVICES_A_TASK = 32
DEVICES_A_ROBOT = 256
COORDINATE = 1e7
SECONDS = 1e9
