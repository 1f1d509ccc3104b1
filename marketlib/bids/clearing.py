"""Clear a day: the most welfare, among outcomes in which no accepted order loses money."""

import time
from dataclasses import dataclass

import numpy as np

from marketlib._inputs import Floats, number
from marketlib.bids._book import TINY_MW, Book, arrange
from marketlib.bids._prices import price_ranges, supporting_prices
from marketlib.bids._ties import share_ties
from marketlib.bids._welfare import Cut, Dispatch, maximise_welfare
from marketlib.bids.day import Day, Mask, Order


@dataclass(frozen=True)
class Decision:
    """What became of one block of an order or, if `block` is 0, of a complex order.

    `surplus` is its gain over its own bid at the day's prices, or what it would have gained if
    accepted. It is *paradoxically rejected* if it would have gained, unless its exclusive group
    was taken by another block.
    """

    order: Order
    block: int
    accepted: bool
    mwh: float
    surplus: float
    paradoxically_rejected: bool


@dataclass(frozen=True, eq=False, repr=False)
class DayClearing:
    """A cleared day. The dicts hold an array for each zone, with an element for each period.

    `prices` has "ES" and "PT". Given what trades, the steps allow any price from `lowest_prices`
    to `highest_prices`. `flows_mw` are Spain's exports to each neighbour.

    `accepted_mw` has an element for each of the day's steps. So have `min_mw` and `max_mw`, between
    which a step would move with the price if every block and complex order kept its decision.
    They give the curves that set the price, and so a firm's residual demand.

    `welfare` is the value of purchases less the cost of sales, as bid, over the day. `rounds`
    counts the mixed-integer programs solved.
    """

    prices: dict[str, Floats]
    lowest_prices: dict[str, Floats]
    highest_prices: dict[str, Floats]
    flows_mw: dict[str, Floats]
    accepted_mw: Floats
    min_mw: Floats
    max_mw: Floats
    decisions: tuple[Decision, ...]
    welfare: float
    rounds: int

    @property
    def accepted(self) -> tuple[Decision, ...]:
        return tuple(each for each in self.decisions if each.accepted)

    @property
    def paradoxically_rejected(self) -> tuple[Decision, ...]:
        return tuple(each for each in self.decisions if each.paradoxically_rejected)

    def __repr__(self) -> str:
        means = ", ".join(f"{zone} {prices.mean():.2f}" for zone, prices in self.prices.items())
        return (
            f"<Mean prices {means}. Of {len(self.decisions)} block and complex orders, "
            f"{len(self.accepted)} accepted and {len(self.paradoxically_rejected)} "
            "paradoxically rejected>"
        )


def clear(
    day: Day, *, simple: bool = False, drop_losers: bool = False, time_limit: float = 300
) -> DayClearing:
    """Clear the auction from its bids, its capacities and the flow to France.

    A mixed-integer program chooses the block and complex orders that maximise welfare. If no
    prices spare them all a loss, that choice is ruled out and the program is solved again. The
    first choice that has such prices is therefore the best. Where the steps allow a range of
    prices, the middle is taken, or the nearest price at which no order loses. But where
    `day.france_has_room`, French bids chose the real price within that range, and the files lack
    them. The price nearest zero is then given, by convention, and only the range is to be trusted.

    `simple` clears every step as a simple bid, with no conditions. `drop_losers` rejects the
    order that loses most for good, in each round. That needs fewer rounds on a hard day, and
    keeps every rule, but may give up some welfare. After `time_limit` seconds, `TimeoutError`
    is raised: an unfinished search is never returned.
    """
    if not isinstance(day, Day):
        raise TypeError(f"day is a {type(day).__name__}, but must be what read_omie returns")
    deadline = time.monotonic() + number("time_limit", time_limit, minimum=0, unlimited=True)
    book = arrange(day, simple)
    cuts: list[Cut] = []
    while (seconds := deadline - time.monotonic()) > 0:
        try:
            dispatch = maximise_welfare(book, cuts, seconds)
        except TimeoutError:
            break
        low, high = price_ranges(book, dispatch)
        prices = supporting_prices(book, dispatch, low, high)
        if prices is not None:
            dispatch = share_ties(book, dispatch, prices)
            return _result(book, dispatch, prices, low, high, rounds=len(cuts) + 1)
        if drop_losers:
            cuts.append(_without_worst(book, dispatch, (low + high) / 2))
        else:
            cuts.append(_without_choice(book, dispatch.accepted))
    advice = "" if drop_losers or simple else ", or pass drop_losers=True"
    raise TimeoutError(
        f"{day.date} was not cleared in {time_limit:g} s, after {len(cuts)} rounds. "
        f"Raise time_limit{advice}"
    )


def _without_choice(book: Book, accepted: Mask) -> Cut:
    """Rule out this choice of orders, and no choice that could have prices."""
    steps = book.day.steps
    only_sellers = all(each.order.sells for each in book.conditionals)
    if only_sellers and (book.floor_mw == steps.mw)[book.in_block].all():
        # Another seller could only lower the prices, so one of these must go.
        return Cut(np.where(accepted, 1.0, 0.0), accepted.sum() - 1)
    return Cut(np.where(accepted, 1.0, -1.0), accepted.sum() - 1)


def _without_worst(book: Book, dispatch: Dispatch, prices: Floats) -> Cut:
    surplus = np.where(dispatch.accepted, book.surplus(prices, dispatch.mw), np.inf)
    return Cut(np.eye(len(surplus))[surplus.argmin()], 0)


def _result(
    book: Book, dispatch: Dispatch, prices: Floats, low: Floats, high: Floats, rounds: int
) -> DayClearing:
    day = book.day
    least, most = book.limits(dispatch.accepted)
    mw = np.clip(dispatch.mw, least, most)

    def by_zone(values: Floats) -> dict[str, Floats]:
        rows = values.round(9).reshape(-1, day.periods) + 0.0  # no negative zero
        return {zone: rows[book.zones.index(zone)] for zone in ("ES", "PT")}

    flows = dict(zip(day.borders, dispatch.flows.round(6).reshape(-1, day.periods), strict=True))
    return DayClearing(
        prices=by_zone(prices),
        lowest_prices=by_zone(low),
        highest_prices=by_zone(high),
        flows_mw={**flows, "FR": day.export_to_france_mw.copy()},
        accepted_mw=mw,
        min_mw=np.where(book.in_block, mw, least),
        max_mw=np.where(book.in_block, mw, most),
        decisions=_decisions(book, mw, prices),
        welfare=dispatch.welfare,
        rounds=rounds,
    )


def _decisions(book: Book, mw: Floats, prices: Floats) -> tuple[Decision, ...]:
    steps = book.day.steps
    in_the_money = steps.sign * (prices[book.market] - steps.price) > 0
    wanted_mw = np.where(in_the_money | book.in_block, steps.mw, book.floor_mw)
    earned, forgone = book.surplus(prices, mw), book.surplus(prices, wanted_mw)
    crowded = book.in_full_groups(mw)
    decisions = []
    for index, each in enumerate(book.conditionals):
        traded = float(mw[each.steps].sum())
        accepted = traded > TINY_MW
        surplus = round(float(earned[index] if accepted else forgone[index]), 2) + 0.0
        paradox = not accepted and surplus > 0 and index not in crowded
        mwh = round(traded * book.day.period_hours, 6)
        decisions.append(Decision(each.order, each.block, accepted, mwh, surplus, paradox))
    return tuple(decisions)
