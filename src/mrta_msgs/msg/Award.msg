# Market protocol; mrta/market/messages.py describes the fields.
int64 epoch
Lot lot
