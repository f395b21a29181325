# One robot's answer for one task: a refusal, or a bid with the parts of its cost.
string robot
string refusal
float64 bid
float64 travel
float64 work
float64 devices
