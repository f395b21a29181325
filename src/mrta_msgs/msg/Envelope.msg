# Market protocol; mrta/market/protocol/messages.py describes the fields.
string sender
string boot
# Exactly one of these is filled.
Presence[<=1] presence
Announcement[<=1] announcement
Answer[<=1] answer
Haggle[<=1] haggle
Leases[<=1] leases
Progress[<=1] progress
Passage[<=1] passage
Grant[<=1] grant
Orders[<=1] orders
