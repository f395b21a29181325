# What a robot has switched on, for its energy model.
string[] devices
bool charging
float64 mass             # kilograms of load on board
