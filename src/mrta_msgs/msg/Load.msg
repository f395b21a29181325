# What a robot has switched on, for its energy model.
string[] devices
bool charging
