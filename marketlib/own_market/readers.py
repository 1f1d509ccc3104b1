"""The tables: generators, loads, prices and bids."""

import numpy as np

from marketlib.costs import Generator, QuadraticCost
from marketlib.own_market import _columns, _plants
from marketlib.own_market._calendar import labels
from marketlib.own_market._headings import Named, PathLike
from marketlib.own_market._numbers import Decimal
from marketlib.own_market._periods import Timing, read_periods
from marketlib.own_market._series import in_mw, read_series
from marketlib.own_market._table import Table, Where
from marketlib.own_market.results import Bids, Fleet, Loads, Prices

__all__ = [
    "Bids",
    "Fleet",
    "Loads",
    "read_bids",
    "read_generators",
    "read_loads",
    "read_prices",
]


def read_generators(
    path: PathLike,
    *,
    columns: Named = None,
    where: Where = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> Fleet:
    """Read one generator a row, with the cost ``fixed + linear*q + quadratic*q**2``.

    ``columns`` maps any of ``name``, ``owner``, ``linear``, ``quadratic``, ``fixed``, ``min_mw``
    and ``max_mw`` to your own heading for it, or to ``None`` to do without. Only ``name`` and
    ``linear`` are needed, or RTS-GMLC's heat rates in place of ``linear``. ``where`` keeps only
    some rows, as ``{"carrier": ["gas", "coal"]}`` does. ``decimal`` settles a number like 1,234,
    and ``encoding`` names a code page, such as ``"cp1256"``. Anything unclear raises
    ``ValueError``, naming the row and column.

    >>> from marketlib.own_market import SAMPLES
    >>> fleet = read_generators(SAMPLES / "generators.csv")
    >>> fleet.owners[:3], fleet.used["Capacity (MW)"], fleet.ignored
    (('North', 'North', 'South'), 'max_mw', ())
    """
    table = Table(path, _columns.GENERATORS, columns, decimal, encoding)
    _plants.ignore_unused(table)
    table.require("name", "fuel_price" if _plants.has_heat_rates(table) else "linear")
    table.choose(where)
    _plants.keep_sellers(table)
    _plants.warn_of_unread(table)
    _plants.warn_of_weather(table)
    low, high = _plants.limits(table)
    costs = _plants.costs(table, high)
    seen: dict[str, int] = {}
    units = []
    for at, (row, name) in enumerate(zip(table.rows, table.texts("name"), strict=True)):
        if (first := seen.setdefault(name.casefold(), row)) != row:
            table.fail(row, "name", f"{name!r} is also in row {first}")
        if low[at] > high[at]:
            problem = f"{low[at]:g} MW is above the capacity of {high[at]:g} MW"
            table.fail(row, "min_mw" if "min_mw" in table else "min_pu", problem)
        cost = QuadraticCost(fixed=costs[at, 0], linear=costs[at, 1], quadratic=costs[at, 2])
        units.append(Generator(name=name, cost=cost, min_mw=low[at], max_mw=high[at]))
    return Fleet(tuple(units), tuple(_plants.owners(table)), **table.report())


def read_loads(
    path: PathLike,
    *,
    columns: Named = None,
    where: Where = None,
    minutes: float | None = None,
    clock: str | None = None,
    day_first: bool | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> Loads:
    """Read a period a row: its ``load``, and optionally ``date``, ``time``, ``end`` and ``price``.

    A load in MWh becomes the mean MW over its period. A period with no value is left out, with a
    warning. A table of bids will also do, if it repeats the period's load in every row.

    ``where={"Zone": "East"}`` chooses among zones. A list of zones there, or of headings in
    ``columns={"load": [...]}``, adds their loads. Where the table does not show them, ``minutes``
    is the length of a period, ``clock`` is a time zone such as ``"Europe/Madrid"``, and
    ``day_first`` settles a date like 01/02/2027. The rest is as in :func:`read_generators`.

    >>> from marketlib.own_market import SAMPLES
    >>> len(read_loads(SAMPLES / "loads.csv").times)
    24
    """
    timing = Timing(minutes, clock, day_first)
    table = Table(path, _columns.LOADS, columns, decimal, encoding)
    if is_bids := "name" in table and ("time" in table or "date" in table):
        table = Table(path, _columns.LOADS_AMONG_BIDS, columns, decimal, encoding)
    regions = [at for at in table.unread if table.header[at].isdecimal()]
    if "load" not in table and "time" in table and regions and regions == table.unread:
        table.places["load"] = regions
        table.note("The numbered columns are taken to be regions, and their loads are added up.")
    table.require(
        "load",
        because="A list of headings would be added up. " * (len(table.candidates("load")) > 2),
    )
    table.choose(where)
    names = [name for name in ("load", "price") if name in table]
    if is_bids:
        _keep_one_row_a_period(table, names)
    else:
        table.ignore("name")
        loads = table.columns["load"].resembles
        unread = [at for at in table.unread if table.is_numeric(at) and at not in regions]
        table.warn_of(
            "price", [at for at in unread if not loads(table.header[at])], "none is known"
        )
    periods, values = read_series(table, names, timing)
    found = values["load"], values.get("price")
    return Loads(periods.labels, *found, periods=periods, **table.report())


def read_prices(
    path: PathLike,
    *,
    columns: Named = None,
    where: Where = None,
    minutes: float | None = None,
    clock: str | None = None,
    day_first: bool | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> Prices:
    """Read a period a row, with its ``price``, for :meth:`Loads.with_prices`.

    The options are as in :func:`read_loads`.

    >>> from marketlib.own_market import SAMPLES
    >>> read_prices(SAMPLES / "hourly-prices.csv").prices[:2]
    array([41.2, 39.5])
    """
    timing = Timing(minutes, clock, day_first)
    table = Table(path, _columns.PRICES, columns, decimal, encoding)
    per_mwh = [at for at in table.unread if "/mwh" in table.header[at].lower()]
    if "price" not in table and len(per_mwh) == 1:  # headed by its zone
        table.places["price"] = per_mwh
    table.require("price")
    table.choose(where)
    periods, values = read_series(table, ["price"], timing)
    return Prices(periods.labels, values["price"], periods=periods, **table.report())


def read_bids(
    path: PathLike,
    fleet: Fleet,
    *,
    columns: Named = None,
    where: Where = None,
    minutes: float | None = None,
    clock: str | None = None,
    day_first: bool | None = None,
    decimal: Decimal = None,
    encoding: str | None = None,
) -> Bids:
    """Read one bid a row: its ``time`` or ``date`` or both, the generator's ``name``, and an offer.

    An offer is a line, with an ``intercept`` and a ``slope``, or a step, with a ``price`` and the
    ``quantity`` in that step alone. The options are as in :func:`read_loads`.

    >>> from marketlib.own_market import SAMPLES
    >>> len(read_bids(SAMPLES / "bids.csv", read_generators(SAMPLES / "generators.csv")).slopes)
    168
    """
    timing = Timing(minutes, clock, day_first)
    table = Table(path, _columns.BIDS, columns, decimal, encoding)
    is_line = "intercept" in table and "slope" in table
    if is_line and "price" in table and "quantity" in table:
        raise ValueError(
            f"{table.path} needs either the columns 'intercept' and 'slope', or 'price' and "
            f"'quantity', but not all four. Pass {table.advice(price=None)} to read the lines"
        )
    line, step = ["intercept", "slope"], ["price", "quantity"]
    is_step = not is_line and ("quantity" in table or not any(name in table for name in line))
    table.require(
        *["time"] * ("date" not in table),
        "name",
        *(step if is_step else line),
        because="Bids need either 'intercept' and 'slope', or 'price' and 'quantity'. ",
    )
    table.ignore(*(line if is_step else step))
    table.choose(where)
    times, rows = labels(table), list(table.rows)
    places = {unit.name.casefold(): at for at, unit in enumerate(fleet.generators)}
    for row, name in zip(rows, names := table.texts("name"), strict=True):
        if name.casefold() not in places:
            table.fail(row, "name", f"{name!r} is not in the table of generators")
    whose = np.array([places[name.casefold()] for name in names], dtype=np.intp)
    low, high = np.array([(unit.min_mw, unit.max_mw) for unit in fleet.generators])[whose].T
    firsts = _first_rows(times)
    once = table.only(list(firsts.values()))
    each = read_periods(once, timing, [()] * len(firsts), np.ones(len(firsts), dtype=bool))
    order = {time: at for at, time in enumerate(firsts)}
    periods = each.take([order[time] for time in times])
    sizes = high
    if not is_line:
        sizes = in_mw(table, "quantity", table.numbers("quantity", least=0), periods)

    offered: dict[tuple[str, int], float] = {}
    for at, offer in enumerate(zip(times, whose.tolist(), strict=True)):
        if is_line and offer in offered:
            table.fail(rows[at], "name", f"{names[at]} already has a bid for {times[at]}")
        offered[offer] = offered.get(offer, 0) + sizes[at]
        if offered[offer] > high[at] * 1.001:
            table.fail(
                rows[at],
                "quantity",
                f"{names[at]}'s steps add up to {offered[offer]:g} MW, above its capacity of "
                f"{high[at]:g} MW. Give the size of each step, and not a running total",
            )
    if is_line:
        lines = table.numbers("intercept"), table.numbers("slope", least=0)
    else:
        low = np.zeros(len(rows))
        lines = table.numbers("price"), low
    return Bids(tuple(times), whose, *lines, low, sizes, periods=periods, **table.report())


def _first_rows(times: list[str]) -> dict[str, int]:
    firsts: dict[str, int] = {}
    for at, time in enumerate(times):
        firsts.setdefault(time, at)
    return firsts


def _keep_one_row_a_period(table: Table, names: list[str]) -> None:
    """A table of bids repeats the market's load and price on each of them."""
    if table.places["name"][0] in table.chosen:
        return
    times, rows = labels(table), list(table.rows)
    firsts = _first_rows(times)
    for name in names:
        column = table.numbers(name, blank=np.nan)
        for at, first in enumerate(firsts[time] for time in times):
            if column[at] != column[first] and not np.isnan(column[[at, first]]).all():
                one = table.choice(table.heading("name"), table.texts("name")[at])
                problem = f"row {rows[first]} gives another {name} for {times[at]}"
                table.fail(rows[at], name, f"{problem}. If these are zones, pass {one}")
    table.keep(firsts[time] == at for at, time in enumerate(times))
