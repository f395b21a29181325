# Market protocol; mrta/market/messages.py describes the fields.
int64 auction
int32 round
float64 stamp
Bid[] bids
Refusal[] refusals
string refusal
int32 choice
