"""Share out the steps bid at exactly the price, among which welfare cannot choose."""

from dataclasses import replace

import numpy as np

from marketlib._inputs import Floats
from marketlib.bids._book import Book
from marketlib.bids._welfare import Dispatch


def share_ties(book: Book, dispatch: Dispatch, prices: Floats) -> Dispatch:
    """Trade as much as possible, and cut tied steps pro rata, across a border if it has room."""
    steps = book.day.steps
    least, most = book.limits(dispatch.accepted)
    tied = ~book.in_block & (np.abs(steps.price - prices[book.market]) < 1e-7)
    room = (most - least) * tied
    supply = np.bincount(book.market, room * steps.sells, book.markets)
    demand = np.bincount(book.market, room * ~steps.sells, book.markets)
    net_sales = np.bincount(book.market, steps.sign * (dispatch.mw - least) * tied, book.markets)

    flows = dispatch.flows.copy()
    for line, (spain, other) in enumerate(zip(book.start, book.end, strict=True)):
        if abs(prices[spain] - prices[other]) < 1e-7:
            both = [spain, other]
            sold, bought = _ratios(supply[both].sum(), demand[both].sum(), net_sales[both].sum())
            fair = sold * supply[other] - bought * demand[other]
            wanted = flows[line] + net_sales[other] - fair
            change = np.clip(wanted, book.min_flow[line], book.max_flow[line]) - flows[line]
            flows[line] += change
            net_sales[both] += [change, -change]

    ratios = np.array([_ratios(*each) for each in zip(supply, demand, net_sales, strict=True)])
    ratio = np.where(steps.sells, ratios[book.market, 0], ratios[book.market, 1])
    return replace(dispatch, mw=np.where(tied, least + ratio * room, dispatch.mw), flows=flows)


def _ratios(supply: float, demand: float, net_sales: float) -> tuple[float, float]:
    """The largest parts of the tied supply and demand that leave these net sales."""
    sold = min(supply, demand + net_sales)
    return sold / supply if supply else 0.0, (sold - net_sales) / demand if demand else 0.0
