"""Read a market of your own from CSV or xlsx, and set the book's models beside its history."""

from pathlib import Path

from marketlib.own_market.comparison import Comparison, compare
from marketlib.own_market.readers import read_bids, read_generators, read_loads, read_prices
from marketlib.own_market.results import Bids, Fleet, Loads, Prices

#: A folder with an invented market: ``generators.csv``, ``loads.csv``, ``bids.csv`` and more.
SAMPLES = Path(__file__).parent / "samples"

__all__ = [
    "SAMPLES",
    "Bids",
    "Comparison",
    "Fleet",
    "Loads",
    "Prices",
    "compare",
    "read_bids",
    "read_generators",
    "read_loads",
    "read_prices",
]
