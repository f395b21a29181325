# Market protocol; mrta/market/protocol/messages.py describes the fields.
int64 epoch
Lot lot
