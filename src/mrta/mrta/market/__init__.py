"""The market: messages and roles, as state machines without I/O, clock or thread."""
