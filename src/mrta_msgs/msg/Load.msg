# What a robot has switched on, for its energy model.
builtin_interfaces/Time stamp
string[] devices
bool charging
