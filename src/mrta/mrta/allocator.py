"""What an allocator of your own is made of; see docs/own-allocator.md."""

from mrta.market.allocators import Allocator
from mrta.market.bidder import Bidder
from mrta.market.messages import Lot
from mrta.market.seller import Answers, Round, Sale, Seller, Win, bid_matrix

__all__ = ["Allocator", "Answers", "Bidder", "Lot", "Round", "Sale", "Seller", "Win", "bid_matrix"]
