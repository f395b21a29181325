# Market protocol; mrta/market/protocol/messages.py describes the fields.
int32 lot
string reason
bool lasting
