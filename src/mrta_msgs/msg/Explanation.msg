string allocator
string unit              # of the price and the costs: J, s or m
string bid_unit
bool highest_wins
float64 price
Offer[] offers
string[] winners
string why
