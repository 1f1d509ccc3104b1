"""The mixed-integer program that decides what trades.

Its variables are the accepted ratio x of each bid, the flow f on each line, and a binary u for
each block or complex order::

    minimise    cost of sales - value of purchases + fixed terms of the accepted orders
    subject to  sales - purchases - exports = 0      in each market
                least ratio * u <= x <= u            for each bid of a block or complex order
                sum of x <= 1                        in each exclusive group
                -import limit <= f <= export limit

No price appears in it. `_prices.py` looks for prices afterwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marketlib._inputs import Floats
from marketlib.bids._book import Book
from marketlib.bids.day import Mask
from marketlib.errors import InfeasibleMarketError

OPTIMAL, OUT_OF_TIME, INFEASIBLE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Cut:
    """One more constraint on the binaries: ``weights @ u <= most``."""

    weights: Floats
    most: float


@dataclass(frozen=True, eq=False)
class Dispatch:
    accepted: Mask  # for each block or complex order
    mw: Floats  # for each step
    flows: Floats  # for each line
    welfare: float


def maximise_welfare(book: Book, cuts: Sequence[Cut], seconds: float) -> Dispatch:
    from scipy.optimize import linprog, milp
    from scipy.sparse import coo_matrix, vstack

    day, steps = book.day, book.day.steps

    # Number the variables.
    x = np.arange(book.bid.max(initial=-1) + 1)
    f = len(x) + np.arange(len(book.end))
    u = len(x) + len(f) + np.arange(len(book.conditionals))
    size = len(x) + len(f) + len(u)

    def terms(height: int, rows: ArrayLike, variables: ArrayLike, weights: ArrayLike) -> Any:
        """`height` sums, in which each of `rows` gains its variable times its weight."""
        rows, variables, weights = np.broadcast_arrays(rows, variables, weights)
        return coo_matrix((weights, (rows, variables)), shape=(height, size), dtype=float)

    cost = np.zeros(size)
    np.add.at(cost, book.bid, steps.sign * steps.price * steps.mw * day.period_hours)
    cost[u] = [each.fixed_term for each in book.conditionals]

    lower, upper = np.zeros(size), np.ones(size)
    lower[f], upper[f] = book.min_flow, book.max_flow

    # Each market balances. Spain's must also supply France.
    net_sales = terms(book.markets, book.market, book.bid, steps.sign * steps.mw)
    exports = terms(book.markets, book.start, f, 1) - terms(book.markets, book.end, f, 1)
    to_france = np.zeros(book.markets)
    to_france[: day.periods] = day.export_to_france_mw
    balance = net_sales - exports

    # A rejected order trades nothing, and an accepted one at least its minimum.
    step_of_bid = np.unique(book.bid, return_index=True)[1]
    tied = step_of_bid[book.conditional[step_of_bid] >= 0]
    rows, binary = np.arange(len(tied)), u[book.conditional[tied]]
    ratio = terms(len(tied), rows, book.bid[tied], 1)
    least = terms(len(tied), rows, binary, book.floor_mw[tied] / steps.mw[tied])
    most = terms(len(tied), rows, binary, 1)
    at_most = [(least - ratio, 0.0), (ratio - most, 0.0)]

    for group in book.groups:
        blocks = [book.bid[book.conditionals[index].steps[0]] for index in group]
        at_most.append((terms(1, 0, blocks, 1), 1.0))
    at_most += [(terms(1, 0, u, cut.weights), cut.most) for cut in cuts]
    sums = vstack([left for left, _ in at_most])
    limits = np.concatenate([np.full(left.shape[0], right) for left, right in at_most])

    # Presolve takes far longer than it saves on so many similar columns.
    options = {"presolve": False, "time_limit": seconds}
    if len(u):
        choice = milp(
            cost,
            integrality=np.isin(np.arange(size), u),
            bounds=(lower, upper),
            constraints=[(balance, to_france, to_france), (sums, -np.inf, limits)],
            # The default gap, 0.01% of the day's welfare, is more than most orders are worth.
            options={**options, "mip_rel_gap": 0},
        )
        _require_optimal(choice, book)
        lower[u] = upper[u] = choice.x[u].round()

    # The solver counts 0.999999 as 1. With the binaries fixed exactly, the rest is linear.
    best = linprog(cost, sums, limits, balance, to_france, np.c_[lower, upper], options=options)
    _require_optimal(best, book)
    return Dispatch(
        accepted=best.x[u] > 0.5,
        mw=best.x[book.bid] * steps.mw,
        flows=best.x[f],
        welfare=-float(best.fun),
    )


def _require_optimal(result: Any, book: Book) -> None:
    if result.status == OUT_OF_TIME:
        raise TimeoutError
    if result.status == INFEASIBLE:
        raise InfeasibleMarketError(
            f"the bids of {book.day.date} cannot meet the flow to France, within the borders' "
            "capacities and with no order accepted at a loss"
        )
    if result.status != OPTIMAL:
        raise RuntimeError(f"the solver did not clear {book.day.date}: {result.message}")
