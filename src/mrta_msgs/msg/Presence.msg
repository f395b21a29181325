# Market protocol; mrta/market/protocol/messages.py describes the fields.
int64 serial
float64 stamp
string activity
string task
bool open
int64 turn
string[] devices
float64 radius
float64[2] position
float64[2] spot
float64[2] horizon
float64 backlog
float64 charge
string charger
bool on_pad
int32 need
string stuck
