"""Each model's price for many demand curves at once: ``price = intercept - slope * MW``.

With one slope, each model's sellers follow one broken line, whatever the intercept. So the line
is found once, and every period is read off it.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from marketlib._inputs import Floats
from marketlib.costs import Generator, QuadraticCost
from marketlib.cournot._residual import supply_corners
from marketlib.demand import LinearDemand
from marketlib.supply_functions import linear_equilibrium


def competitive(units: Sequence[Generator], intercepts: Floats, slope: float) -> Floats:
    return _meet(*supply_corners(units, _most_mw(units, intercepts, slope)), intercepts, slope)


def cournot(firms: Sequence[Sequence[Generator]], intercepts: Floats, slope: float) -> Floats:
    """A firm sells where the price is its marginal cost plus ``slope`` times its output."""
    most_mw = _most_mw([unit for plants in firms for unit in plants], intercepts, slope)
    corners = [supply_corners(plants, most_mw) for plants in firms]
    prices = np.unique(np.concatenate([cost + slope * mw for mw, cost in corners]))
    sold = np.sum([np.interp(prices, cost + slope * mw, mw) for mw, cost in corners], axis=0)
    return _meet(sold, prices, intercepts, slope)


def supply_functions(firms: Sequence[Generator], intercepts: Floats, slope: float) -> Floats:
    found = linear_equilibrium(firms, LinearDemand(intercept=intercepts.max(), slope=slope))
    bids = [
        replace(firm, cost=QuadraticCost(linear=firm.cost.linear, quadratic=0.5 / g))
        for firm, g in zip(firms, found.mw_per_price, strict=True)
    ]
    return competitive(bids, intercepts, slope)


def count_spoilt(firms: Sequence[Generator], intercepts: Floats, slope: float) -> tuple[int, bool]:
    """In how many periods the supply functions are no equilibrium, and whether all were tried."""
    levels, counts = np.unique(intercepts, return_counts=True)
    verdicts: dict[int, bool] = {}
    # Try a spread of them, fewer for many firms, and close in on where the verdict changes.
    spread = np.clip(2000 // len(firms), 25, 200)
    untried = set(np.linspace(0, len(levels) - 1, spread).round().astype(int).tolist())
    while untried:
        for at in untried:
            demand = LinearDemand(intercept=levels[at], slope=slope)
            verdicts[at] = not linear_equilibrium(firms, demand).is_equilibrium
        changes = [(a, b) for a, b in pairwise(sorted(verdicts)) if verdicts[a] != verdicts[b]]
        untried = {(a + b) // 2 for a, b in changes if b - a > 1}
    tried = sorted(verdicts)
    spoilt = np.interp(np.arange(len(levels)), tried, [verdicts[at] for at in tried])
    return int(counts @ spoilt), len(tried) == len(levels)


def _most_mw(units: Sequence[Generator], intercepts: Floats, slope: float) -> float:
    return float(max(intercepts.max() - min(unit.cost.linear for unit in units), 0) / slope)


def _meet(mw: Floats, prices: Floats, intercepts: Floats, slope: float) -> Floats:
    return intercepts - slope * np.interp(intercepts, prices + slope * mw, mw)
