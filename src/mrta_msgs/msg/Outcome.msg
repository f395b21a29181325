# Market protocol; mrta/market/messages.py describes the fields.
int64 epoch
string task
string result
string reason
bool loaded
