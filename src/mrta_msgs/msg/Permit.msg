# The action under way may go on for this many more seconds of the steady clock.
float64 seconds
