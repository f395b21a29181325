"""The processes of a fleet, their nodes, and the loop that spins them."""
