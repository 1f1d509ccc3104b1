"""Competition, Cournot and supply functions, period by period, beside what happened."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from marketlib import auction
from marketlib._inputs import Floats, number
from marketlib._tables import html_table
from marketlib.costs import Generator, QuadraticCost
from marketlib.errors import InfeasibleMarketError
from marketlib.own_market import _equilibria
from marketlib.own_market.results import Bids, Fleet, Loads, _OverTime, period_name

_FIT_POINTS = 200
_WITHOUT_MINIMUMS = ". To let plants switch off, pass columns={'min_mw': None} to read_generators"


@dataclass(frozen=True, eq=False)
class Comparison(_OverTime):
    """The result of :func:`compare`."""

    times: tuple[str, ...]
    load_mw: Floats
    #: Each period's price under "Competition", "Cournot" and "Supply functions"; also "Observed"
    #: and "As bid", if known. A model that has no answer is left out, with a note.
    prices: dict[str, Floats]
    demand_slope: float  #: The fall in price for each MW more, the same in every period.
    notes: tuple[str, ...]  #: What to bear in mind.

    @property
    def errors(self) -> dict[str, float]:
        """Each model's mean absolute gap from the observed price, or else from the one as bid."""
        actual = next((name for name in ("Observed", "As bid") if name in self.prices), None)
        if actual is None:
            return {}
        others = {name: prices for name, prices in self.prices.items() if name != actual}
        return {
            name: _mean(np.abs(p - self.prices[actual]), self.hours) for name, p in others.items()
        }

    def _repr_html_(self) -> str:
        errors = self.errors
        gaps: list[float | str] = [errors.get(name, "") for name in self.prices]
        return self._columns_html() + html_table(
            " ".join([self._count(len(self.times)), *self.notes]),
            {
                "Price": list(self.prices),
                "Mean": [_mean(prices, self.hours) for prices in self.prices.values()],
                "Highest": [float(prices.max()) for prices in self.prices.values()],
                **({"Mean gap": gaps} if errors else {}),
            },
        )


def compare(
    fleet: Fleet, loads: Loads, bids: Bids | None = None, *, elasticity: float
) -> Comparison:
    """Solve each model in each period, with plants of one owner acting as one firm.

    A period's demand is a straight line through its load and its price: the observed one, or else
    the one at which ``bids`` clear, or else the competitive one. All periods share the slope that
    gives ``elasticity`` at the mean load and price. Means are over time, so a longer period counts
    for more. For supply functions, an owner's plants are replaced by one straight line fitted to
    their joint marginal cost.

    >>> units = [Generator(name=n, cost=QuadraticCost(linear=40, quadratic=0.05)) for n in "AB"]
    >>> hour = Loads(("noon",), np.array([400.0]), np.array([80.0]))
    >>> compare(Fleet(tuple(units), ("A", "B")), hour, elasticity=1).prices["Supply functions"]
    array([80.])
    """
    if number("elasticity", elasticity) <= 0:
        raise ValueError(f"elasticity is {elasticity:g}, but must be positive, as 0.2 is")
    known = {} if loads.prices is None else {"Observed": loads.prices}
    known |= {} if bids is None else {"As bid": _as_bid(bids, loads)}
    anchors = next(iter(known.values())) if known else _at_cost(fleet, loads)
    price, load = (_mean(values, loads.hours) for values in (anchors, loads.load_mw))
    if price <= 0 or load <= 0:
        raise ValueError(
            f"the mean price is {price:g} and the mean load {load:g} MW, but both must be "
            "positive, to have an elasticity"
        )
    slope = price / (elasticity * load)
    intercepts = anchors + slope * loads.load_mw

    units, notes = fleet.generators, []
    solved = {
        "Competition": _equilibria.competitive(units, intercepts, slope),
        "Cournot": _equilibria.cournot(list(_plants_by_owner(fleet).values()), intercepts, slope),
    }
    firms = _one_line_each(fleet, float(loads.load_mw.max()))
    if len(firms) < len(units):
        notes.append("For supply functions, each owner's marginal cost is fitted by one line.")
    try:
        solved["Supply functions"] = _equilibria.supply_functions(firms, intercepts, slope)
    except ValueError as error:
        notes.append(f"Supply functions are left out, since {error}.")
    else:
        spoilt, is_exact = _equilibria.count_spoilt(firms, intercepts, slope)
        if spoilt:
            notes.append(
                f"In {'' if is_exact else 'about '}{spoilt:,} of the "
                f"{period_name(loads.periods)}s, limits leave a firm a better bid than its line."
            )
    tables = [fleet, loads, *([bids] if bids else [])]
    used = {heading: meaning for each in tables for heading, meaning in each.used.items()}
    ignored = dict.fromkeys(h for each in tables for h in each.ignored if h not in used)
    return Comparison(
        loads.times,
        loads.load_mw,
        known | solved,
        slope,
        tuple(notes),
        periods=loads.periods,
        used=used,
        ignored=tuple(ignored),
    )


def _mean(values: Floats, hours: Floats | None) -> float:
    return float(np.average(values, weights=hours))


def _at_cost(fleet: Fleet, loads: Loads) -> Floats:
    least, most = np.sum([(unit.min_mw, unit.max_mw) for unit in fleet.generators], axis=0)
    for time, load in zip(loads.times, loads.load_mw, strict=True):
        if not least <= load <= most:
            raise InfeasibleMarketError(
                f"the load at {time} is {load:g} MW, but the generators can make only {least:g} to "
                f"{most:g} MW" + _WITHOUT_MINIMUMS * bool(load < least)
            )
    return np.asarray(auction.economic_dispatch(fleet.generators, loads.load_mw).price)


def _as_bid(bids: Bids, loads: Loads) -> Floats:
    wanted: Sequence[Hashable] = loads.times
    offered: Sequence[Hashable] = bids.times
    is_dated = loads.starts is not None and bids.starts is not None
    if is_dated and bool(loads.clock) == bool(bids.clock):
        wanted, offered = (np.asarray(each.starts).tolist() for each in (loads, bids))
    rows: dict[Hashable, list[int]] = {}
    for at, time in enumerate(offered):
        rows.setdefault(time, []).append(at)
    counts = Counter(wanted)
    batches: dict[int, list[int]] = {}  # periods with as many bids are cleared at once
    for at, (time, label) in enumerate(zip(wanted, loads.times, strict=True)):
        if counts[time] > 1:
            raise ValueError(f"the loads have the time {label!r} twice, so its bids are in doubt")
        if time not in rows:
            raise ValueError(
                f"the loads have the time {label!r}, but the bids only such as {min(bids.times)!r}"
            )
        batches.setdefault(len(rows[time]), []).append(at)

    def clear(chosen: Sequence[int] | np.ndarray, load: Floats) -> float | Floats:
        limits = bids.min_mw[chosen], bids.max_mw[chosen]
        return auction.clear_linear(
            bids.intercepts[chosen], bids.slopes[chosen], load, *limits
        ).price

    prices = np.empty(len(wanted))
    for batch in batches.values():
        try:
            prices[batch] = clear(
                np.array([rows[wanted[at]] for at in batch]), loads.load_mw[batch]
            )
        except InfeasibleMarketError:
            for at in batch:  # one by one, to name the period
                try:
                    prices[at] = clear(rows[wanted[at]], loads.load_mw[at])
                except InfeasibleMarketError as error:
                    problem = f"the bids for {loads.times[at]} cannot be cleared: {error}"
                    raise InfeasibleMarketError(problem) from None
    return prices


def _plants_by_owner(fleet: Fleet) -> dict[str, list[Generator]]:
    if len(fleet.owners) != len(fleet.generators):
        raise ValueError(
            f"there are {len(fleet.generators)} generators, but {len(fleet.owners)} owners"
        )
    plants: dict[str, list[Generator]] = {}
    for unit, owner in zip(fleet.generators, fleet.owners, strict=True):
        plants.setdefault(owner, []).append(unit)
    return plants


def _one_line_each(fleet: Fleet, peak_mw: float) -> list[Generator]:
    firms = []
    for owner, plants in _plants_by_owner(fleet).items():
        if len(plants) == 1:
            firms += plants
            continue
        low, high = np.sum([(unit.min_mw, unit.max_mw) for unit in plants], axis=0)
        top = high if np.isfinite(high) else low + peak_mw
        outputs = low + (top - low) * (np.arange(_FIT_POINTS) + 0.5) / _FIT_POINTS
        costs = np.asarray(auction.economic_dispatch(plants, outputs).price)
        slope, start = np.polyfit(outputs, costs, 1) if np.ptp(costs) > 0 else (0, costs[0])
        cost = QuadraticCost(linear=start, quadratic=max(slope, 0) / 2)
        firms.append(Generator(name=owner, cost=cost, min_mw=low, max_mw=high))
    return firms
