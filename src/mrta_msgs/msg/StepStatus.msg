string action
# Seconds on the producer's mission clock; -1 until it has happened.
float64 started_at
float64 finished_at
