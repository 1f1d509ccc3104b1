"""The order book, arranged for the solver: which steps move together, and on what condition."""

from dataclasses import dataclass

import numpy as np

from marketlib._inputs import Floats
from marketlib.bids.day import Day, Integers, Mask, Order

#: Bids are in tenths of a MW, so anything this small is the solver's rounding.
TINY_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Conditional:
    """A block or complex order, which the auction takes or leaves. `steps` indexes the day's."""

    order: Order
    block: int
    steps: Integers
    fixed_term: float


@dataclass(frozen=True, eq=False)
class Book:
    """A *market* is one zone in one period. Spain's come first, and then each neighbour's.

    A *bid* is a set of steps that are accepted in one ratio: a block, one step of a complex
    order, or all the simple steps on one side of a market at one price.
    """

    day: Day
    zones: list[str]
    conditionals: list[Conditional]
    groups: list[list[int]]  # the conditionals in each exclusive group
    # For each step:
    market: Integers
    bid: Integers
    conditional: Integers  # -1 for a simple step
    in_block: Mask
    floor_mw: Floats  # the least that it trades if its order is accepted
    # For each line in each period, from a Spanish market to a neighbour's:
    start: Integers
    end: Integers
    min_flow: Floats
    max_flow: Floats

    @property
    def markets(self) -> int:
        return len(self.zones) * self.day.periods

    def limits(self, accepted: Mask) -> tuple[Floats, Floats]:
        """The least and the most that each step may trade, once these orders are accepted."""
        active = np.append(accepted, True)[self.conditional]
        return self.floor_mw * active, self.day.steps.mw * active

    def ratio(self, index: int, mw: Floats) -> float:
        steps = self.conditionals[index].steps
        return float(mw[steps].sum() / self.day.steps.mw[steps].sum())

    def in_full_groups(self, mw: Floats) -> set[int]:
        full = [each for each in self.groups if sum(self.ratio(i, mw) for i in each) > 1 - 1e-7]
        return {index for group in full for index in group}

    def surplus(self, prices: Floats, mw: Floats) -> Floats:
        """What each conditional order gains over its own bid, if its steps trade `mw`."""
        steps = self.day.steps
        gain = steps.sign * (prices[self.market] - steps.price) * mw * self.day.period_hours
        return np.array([gain[each.steps].sum() - each.fixed_term for each in self.conditionals])


def arrange(day: Day, simple: bool) -> Book:
    steps, zones = day.steps, ["ES", *day.borders]
    market = steps.period.copy()
    for index, zone in enumerate(zones):
        market[steps.zone == zone] += index * day.periods

    conditionals = [] if simple else _conditionals(day)
    conditional, floor_mw = np.full(len(steps), -1), np.zeros(len(steps))
    groups: dict[tuple[int, int], list[int]] = {}
    for index, each in enumerate(conditionals):
        conditional[each.steps] = index
        floor_mw[each.steps] = _floors(day, each)
        if each.block and (group := steps.group[each.steps].max()):
            groups.setdefault((each.order.number, group), []).append(index)
    in_block = (conditional >= 0) & (steps.block > 0)

    alone = np.where(conditional >= 0, np.arange(len(steps)), -1)
    likeness = np.column_stack([conditional, alone, market, steps.sells, steps.price])
    likeness[in_block, 1:] = 0
    bid = np.unique(likeness, axis=0, return_inverse=True)[1].ravel()

    end = np.arange(day.periods, len(zones) * day.periods)
    return Book(
        day=day,
        zones=zones,
        conditionals=conditionals,
        groups=list(groups.values()),
        market=market,
        bid=bid,
        conditional=conditional,
        in_block=in_block,
        floor_mw=floor_mw,
        start=end % day.periods,
        end=end,
        min_flow=-np.concatenate([border.import_mw for border in day.borders.values()]),
        max_flow=np.concatenate([border.export_mw for border in day.borders.values()]),
    )


def _conditionals(day: Day) -> list[Conditional]:
    steps, found = day.steps, []
    special = set(steps.order[(steps.block > 0) | (steps.min_mw > 0)].tolist())
    for order in day.orders:
        if not (order.fixed_term or order.number in special):
            continue
        own = np.flatnonzero(steps.order == order.number)
        for block in np.unique(steps.block[own]).tolist():
            chosen = own[steps.block[own] == block]
            if block or order.fixed_term or steps.min_mw[chosen].any():
                found.append(Conditional(order, block, chosen, 0 if block else order.fixed_term))
    return found


def _floors(day: Day, conditional: Conditional) -> Floats:
    steps = day.steps[conditional.steps]
    if conditional.block:
        return steps.mw * float(steps.min_ratio.max())
    # A period's minimum is met from its best-priced steps first.
    floors, needed = np.zeros(len(steps)), np.zeros(day.periods)
    np.maximum.at(needed, steps.period, steps.min_mw)
    for step in np.argsort(steps.sign * steps.price, kind="stable"):
        floors[step] = min(steps.mw[step], needed[steps.period[step]])
        needed[steps.period[step]] -= floors[step]
    return floors
