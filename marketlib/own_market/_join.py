"""Prices from one table, for the periods of another."""

from bisect import bisect_left, bisect_right

import numpy as np

from marketlib._inputs import Floats
from marketlib.own_market._periods import Periods


def prices_for(loads: Periods, priced: Periods, prices: Floats) -> Floats:
    """Each period's mean price over time, or NaN if some of the period has none."""
    found = _matched(loads, priced, prices)
    if np.isnan(found).all():
        raise ValueError(_no_match(loads, priced))
    return found


def _matched(loads: Periods, priced: Periods, prices: Floats) -> Floats:
    own, other = loads.positions, priced.positions
    if own is not None and other is not None:
        if (loads.clock is None) != (priced.clock is None):
            raise ValueError(_one_clock(loads, priced))
        if len(set(other.tolist())) < len(other):
            raise ValueError("the prices have some time twice, so its price is in doubt")
        if loads.minutes is not None and priced.minutes is not None:
            return _over_time(own, own + loads.minutes, other, other + priced.minutes, prices)
        found = dict(zip(other.tolist(), prices, strict=True))
        return np.array([found.get(start, np.nan) for start in own.tolist()])
    if loads.labels == priced.labels:
        return prices
    if len(set(priced.labels)) < len(priced.labels):
        raise ValueError("the prices have some time twice, so its price is in doubt")
    lengths = [set(p.minutes.tolist()) for p in (loads, priced) if p.minutes is not None]
    if len(lengths) == 2 and lengths[0] != lengths[1]:
        raise ValueError(_no_match(loads, priced))
    by_label = dict(zip(priced.labels, prices, strict=True))
    return np.array([by_label.get(label, np.nan) for label in loads.labels])


def _over_time(
    starts: Floats, ends: Floats, opens: Floats, closes: Floats, prices: Floats
) -> Floats:
    order = np.argsort(opens)
    opening, closing, price = (column[order].tolist() for column in (opens, closes, prices))
    means = []
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        near = range(max(bisect_right(opening, start) - 1, 0), bisect_left(opening, end))
        shares = [
            max(min(closing[n], end) - max(opening[n], start), 0) / (end - start) for n in near
        ]
        mean = sum(share * price[n] for share, n in zip(shares, near, strict=True))
        means.append(mean if abs(sum(shares) - 1) < 1e-9 else np.nan)
    return np.array(means)


def _one_clock(loads: Periods, priced: Periods) -> str:
    known, reader = ("loads", "read_prices") if loads.clock else ("prices", "read_loads")
    clock = loads.clock or priced.clock
    return (
        f"the {known} are on the clock of {clock}, but the other table names no clock. Pass "
        f"clock={clock!r} to {reader} if it is the same, or else its own time zone"
    )


def _no_match(loads: Periods, priced: Periods) -> str:
    is_undecided = loads.is_undecided or priced.is_undecided
    return (
        f"no period has both a load and a price: the loads run from {loads.labels[0]!r} to "
        f"{loads.labels[-1]!r}, and the prices from {priced.labels[0]!r} to {priced.labels[-1]!r}"
        + (". Pass day_first=True or day_first=False to the readers" if is_undecided else "")
    )
