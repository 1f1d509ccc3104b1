"""Prices at which every bidder is content with what the welfare program gave it."""

import numpy as np

from marketlib._inputs import Floats
from marketlib.bids._book import TINY_MW, Book
from marketlib.bids._welfare import INFEASIBLE, OPTIMAL, Dispatch
from marketlib.bids.day import Integers

#: The auction's lowest and highest price. They end a range that no step ends.
PRICE_LIMITS = (-500.0, 4000.0)


def price_ranges(book: Book, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """The lowest and highest price in each market at which no step would rather trade otherwise.

    The two are equal where a step is partly accepted. They differ where supply and demand
    cross on a vertical stretch of both curves.
    """
    steps = book.day.steps
    least, most = book.limits(dispatch.accepted)
    could_fall = ~book.in_block & (dispatch.mw > least + TINY_MW)
    could_rise = ~book.in_block & (dispatch.mw < most - TINY_MW)
    below = np.where(steps.sells, could_fall, could_rise)  # a sale made, or a purchase refused
    above = np.where(steps.sells, could_rise, could_fall)

    low = np.full(book.markets, steps.price.min(initial=PRICE_LIMITS[0]))
    high = np.full(book.markets, steps.price.max(initial=PRICE_LIMITS[1]))
    np.maximum.at(low, book.market[below], steps.price[below])
    np.minimum.at(high, book.market[above], steps.price[above])

    source, sink = _spare_capacity(book, dispatch)
    for _ in range(2):  # no zone is more than two lines from another
        np.maximum.at(low, source, low[sink])
        np.minimum.at(high, sink, high[source])
    return low, high


def supporting_prices(book: Book, dispatch: Dispatch, low: Floats, high: Floats) -> Floats | None:
    """The prices nearest the preferred ones at which no accepted order loses, if there are any.

    A linear program in the prices p and their distances d from the preferred ones.
    """
    from scipy.optimize import linprog

    steps, size = book.day.steps, book.markets
    preferred, unit = _preferred(book, low, high), np.eye(size)
    source, sink = _spare_capacity(book, dispatch)
    rows, limits = list(unit[sink] - unit[source]), [0.0] * len(sink)  # rows @ p <= limits

    crowded = book.in_full_groups(dispatch.mw)
    for index in np.flatnonzero(dispatch.accepted).tolist():
        order = book.conditionals[index]
        own = order.steps
        mwh = (steps.sign * dispatch.mw)[own] * book.day.period_hours
        rows.append(-np.bincount(book.market[own], mwh, size))
        limits.append(-float(mwh @ steps.price[own]) - order.fixed_term)
        if order.block and index not in crowded and book.ratio(index, dispatch.mw) < 1 - 1e-7:
            # A block that is cut short must not gain either, or it would want the rest.
            whole = (steps.sign * steps.mw)[own]
            rows.append(np.bincount(book.market[own], whole, size))
            limits.append(float(whole @ steps.price[own]))

    on_prices = np.reshape(rows, (-1, size))
    if (on_prices @ preferred <= np.add(limits, 1e-7)).all():
        return preferred
    result = linprog(
        np.r_[np.zeros(size), np.ones(size)],
        A_ub=np.block([[on_prices, 0 * on_prices], [unit, -unit], [-unit, -unit]]),
        b_ub=np.r_[limits, preferred, -preferred],
        bounds=[*zip(low, high, strict=True), *[(0, None)] * size],
    )
    if result.status == INFEASIBLE:
        return None
    if result.status != OPTIMAL:
        raise RuntimeError(f"the solver did not price {book.day.date}: {result.message}")
    return np.asarray(result.x[:size])


def _preferred(book: Book, low: Floats, high: Floats) -> Floats:
    """The middle of each range, as in the real auction, unless the range is shared with France.

    French bids, which the files lack, then narrow it to somewhere unknown. The price nearest
    zero is taken, which is our convention and no rule of the market: see docs/benchmarks.md.
    """
    spain = np.arange(book.markets) % book.day.periods
    with_france = book.day.france_has_room[spain] & (low == low[spain]) & (high == high[spain])
    return np.where(with_france, np.clip(0, low, high), (low + high) / 2)


def _spare_capacity(book: Book, dispatch: Dispatch) -> tuple[Integers, Integers]:
    """Pairs of markets between which more could flow. The second cannot then be the dearer."""
    outward = dispatch.flows < book.max_flow - TINY_MW
    inward = dispatch.flows > book.min_flow + TINY_MW
    return np.r_[book.start[outward], book.end[inward]], np.r_[
        book.end[outward], book.start[inward]
    ]
