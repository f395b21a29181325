Task task
string state             # pending, assigned, running, completed, failed, cancelled or expired
string[] robots          # those that completed it, or that hold it now
string reason
# Seconds on the producer's mission clock; -1 until it has happened.
float64 released_at
float64 started_at
float64 finished_at
StepStatus[] steps
