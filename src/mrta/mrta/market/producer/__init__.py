"""The producer and its auctioneer, which own tasks and sell them."""
