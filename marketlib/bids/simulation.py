"""An invented day in OMIE's layout, for work without the real files."""

import datetime
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from marketlib._inputs import Floats, Seed
from marketlib.bids._files import Folder
from marketlib.bids._periods import SIMULATED
from marketlib.bids._writing import write_day
from marketlib.bids.clearing import clear
from marketlib.bids.day import Border, Day, Order, Steps, as_date, hours_in

#: The small owners, who bid their costs.
FRINGE = "Fringe"
#: How far above cost each owner bids the last MW of a flexible plant.
_MARKUPS = {"Alder": 0.35, "Birch": 0.2, "Cedar": 0.25, "Dogwood": 0.05, FRINGE: 0.0}
#: Flexible plants: code, owner, zone, MW, and the marginal cost of the first and the last MW.
_PLANTS = (
    ("ALDHYD", "Alder", "ES", 2600, 25, 105),
    ("ALDGAS", "Alder", "ES", 1800, 80, 125),
    ("BIRHYD", "Birch", "ES", 1500, 35, 110),
    ("BIRGAS", "Birch", "ES", 1700, 85, 130),
    ("CEDHYD", "Cedar", "PT", 2200, 30, 115),
    ("CEDGAS", "Cedar", "PT", 900, 90, 135),
    ("DOGGAS", "Dogwood", "ES", 1100, 82, 140),
    ("COGEN", FRINGE, "ES", 2000, 5, 90),
    ("PEAKES", FRINGE, "ES", 2500, 120, 260),
    ("PEAKPT", FRINGE, "PT", 900, 125, 280),
)
#: Complex orders: code, owner, zone, MW, marginal cost, and the cost of a start.
_STARTERS = (
    ("ALDCC1", "Alder", "ES", 800, 68, 60_000),
    ("BIRCC1", "Birch", "ES", 800, 72, 110_000),
    ("BIRCC2", "Birch", "ES", 700, 76, 150_000),
    ("CEDCC1", "Cedar", "PT", 600, 74, 90_000),
    ("DOGCC1", "Dogwood", "ES", 700, 78, 260_000),
)
#: Blocks: code, owner, MW, cost, and the first and last hour of each block in an exclusive group.
_BLOCKS = (
    ("ALDBLK", "Alder", 600, 88, ((19, 24), (18, 24), (1, 24))),
    ("BIRBLK", "Birch", 900, 104, ((20, 23),)),
    ("DOGBLK", "Dogwood", 500, 84, ((1, 8),)),
)
#: Retailers: code, owner, zone, and the load at the evening peak.
_RETAILERS = (
    ("ALDRET", "Alder", "ES", 4200),
    ("BIRRET", "Birch", "ES", 5200),
    ("RETES", FRINGE, "ES", 8600),
    ("CEDRET", "Cedar", "PT", 2300),
    ("RETPT", FRINGE, "PT", 1900),
)


@dataclass(frozen=True, eq=False)
class Simulation:
    """Where a simulated day was written, and the truth that real files do not tell.

    `owners` is for `read_omie`. `true_prices` has an element for each step of the day as read:
    a seller's marginal cost, or a buyer's value.
    """

    folder: Path
    owners: dict[str, dict[str, float]] = field(repr=False)
    true_prices: Floats = field(repr=False)


def simulate_day(
    folder: Folder,
    rng: Seed = 0,
    *,
    date: datetime.date | str = "2099-06-21",
    quarter_hours: bool = False,
) -> Simulation:
    """Write an invented summer day to `folder`, in the four files that OMIE publishes.

    Every unit, owner and number is invented, and the files say so. Alder, Birch, Cedar and
    Dogwood mark up their flexible plants by a rule of thumb, not as best responses, and all
    else is bid at cost. Sun in Spain fills the line to Portugal around noon. The price file
    holds what `clear` finds, so agreement with it proves nothing.
    """
    date, period_hours = as_date(date), 0.25 if quarter_hours else 1.0
    hour = np.arange(0, hours_in(date), period_hours) + period_hours / 2
    sun = np.clip(np.cos((hour - 14) * np.pi / 14), 0, None) ** 1.5
    bids, rng = _Bids(len(hour)), np.random.default_rng(rng)
    _add_simple_sellers(bids, sun, rng)
    _add_conditional_sellers(bids, hour, rng)
    _add_buyers(bids, hour, rng)

    limit = np.full(len(hour), 1000.0)
    to_france = np.clip(3000 * sun - 1300, -limit, limit).round(1)
    day = Day(
        date=date,
        period_hours=period_hours,
        orders=tuple(bids.orders),
        steps=Steps(*map(np.array, zip(*bids.rows, strict=True))),
        borders={"PT": Border(1.2 * limit, 1.5 * limit)},
        export_to_france_mw=to_france,
        france_has_room=np.abs(to_france) < limit,
    )
    folder = Path(folder).expanduser()
    write_day(folder, day, Border(limit, limit), clear(day))
    return Simulation(folder, bids.owners, np.array(bids.true_prices))


class _Bids:
    """Gathers orders, rounded as the files round them."""

    def __init__(self, periods: int) -> None:
        self.periods = periods
        self.orders: list[Order] = []
        self.owners: dict[str, dict[str, float]] = {}
        self.rows: list[tuple[object, ...]] = []
        self.true_prices: list[float] = []

    def order(self, unit: str, owner: str, zone: str, sells: bool = True, fixed: float = 0) -> None:
        name = f"{SIMULATED} {unit}"
        self.orders.append(Order(len(self.orders) + 1, unit, name, sells, zone, round(fixed)))
        self.owners[unit] = {owner: 1.0}

    def step(
        self,
        mw: ArrayLike,
        cost: ArrayLike,
        markup: float = 0,
        *,
        block: int = 0,
        group: int = 0,
        needed: bool = False,
    ) -> None:
        """Add a step to the latest order, in each period in which it has any power."""
        order = self.orders[-1]
        powers = np.broadcast_to(mw, self.periods).astype(float).round(1)
        costs = np.broadcast_to(cost, self.periods).astype(float).round(2)
        for period in np.flatnonzero(powers > 0):
            power, price = powers[period], round(costs[period] * (1 + markup), 2)
            who = order.number, order.unit, order.zone, order.sells
            conditions = block, group, power * needed, float(block > 0)
            self.rows.append((*who, period, price, power, *conditions))
            self.true_prices.append(costs[period])


def _add_simple_sellers(bids: _Bids, sun: Floats, rng: "np.random.Generator") -> None:
    bids.order("NUCLEAR", "Alder", "ES")
    bids.owners["NUCLEAR"] = {"Alder": 0.6, "Birch": 0.4}
    bids.step(4000, -5)
    wind = np.interp(np.linspace(0, 4, len(sun)), range(5), rng.uniform(0.6, 1, 5))
    for unit, owner, zone, output in (
        ("SUNES", FRINGE, "ES", 13_500 * sun),
        ("SUNPT", FRINGE, "PT", 1000 * sun),
        ("WINDES", FRINGE, "ES", 2200 * wind),
        ("ALDWIND", "Alder", "ES", 900 * wind),
        ("CEDWIND", "Cedar", "PT", 800 * wind),
    ):
        bids.order(unit, owner, zone)
        for cost in (-1, 0, rng.uniform(0.5, 4)):
            bids.step(output / 3, cost)
    for unit, owner, zone, mw, first, last in _PLANTS:
        bids.order(unit, owner, zone)
        for part in np.linspace(0, 1, 10):
            cost = first + part * (last - first) + rng.uniform(-1.5, 1.5)
            bids.step(mw / 10, cost, _MARKUPS[owner] * part)


def _add_conditional_sellers(bids: _Bids, hour: Floats, rng: "np.random.Generator") -> None:
    running = (hour < 9) | (hour > 18)
    for unit, owner, zone, mw, cost, start in _STARTERS:
        bids.order(unit, owner, zone, fixed=start * rng.uniform(0.9, 1.1))
        bids.step(0.4 * mw * running, cost, needed=True)
        bids.step(0.6 * mw * running, cost + rng.uniform(2, 6))
    for unit, owner, mw, cost, spans in _BLOCKS:
        bids.order(unit, owner, "ES")
        for block, (first, last) in enumerate(spans, start=1):
            within = (first - 1 < hour) & (hour < last)
            bids.step(
                mw * within, cost + rng.uniform(-2, 2), block=block, group=int(len(spans) > 1)
            )


def _add_buyers(bids: _Bids, hour: Floats, rng: "np.random.Generator") -> None:
    shape = np.interp(hour, [0, 4, 9, 14, 18, 21.5, 25], [0.8, 0.68, 0.82, 0.9, 0.9, 1, 0.8])
    for unit, owner, zone, peak in _RETAILERS:
        bids.order(unit, owner, zone, sells=False)
        load = peak * shape * rng.normal(1, 0.01, len(hour))
        bids.step(0.94 * load, 3000)
        for value in np.sort(rng.uniform(20, 200, 4))[::-1]:
            bids.step(0.015 * load, value)
    bids.order("BIRPUMP", "Birch", "ES", sells=False)
    for value in (45, 30, 15):
        bids.step(400, value + rng.uniform(-3, 3))
