# Market protocol; mrta/market/messages.py describes the fields.
int32 lot
string reason
bool lasting
