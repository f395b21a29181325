# Market protocol; mrta/market/protocol/messages.py describes the fields.
int64 serial
int64 replaces
string mode
Closure[] closures
