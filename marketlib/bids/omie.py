"""Read the files of OMIE, the Iberian market operator, as it publishes them."""

import datetime
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from marketlib._inputs import Floats, number
from marketlib.bids import _files, _periods
from marketlib.bids._files import File, Folder
from marketlib.bids.day import Border, Day, Order, Steps, hours_in

#: Each field's name, its first and last column, its type, and its least and greatest value.
_Layout: TypeAlias = tuple[tuple[str, int, int, Callable[[str], float], float, float], ...]

_ORDER: _Layout = (
    ("order", 1, 10, int, 0, math.inf),
    ("fixed term", 55, 71, float, 0, math.inf),
    ("zone", 79, 80, int, 1, 5),
)
_STEP: _Layout = (
    ("order", 1, 10, int, 0, math.inf),
    ("period", 16, 18, int, 1, 100),
    ("block", 19, 20, int, 0, math.inf),
    ("step", 21, 22, int, 0, math.inf),
    ("exclusive group", 23, 24, int, 0, math.inf),
    ("price", 25, 41, float, -math.inf, math.inf),
    ("power", 42, 48, float, 0, math.inf),
    ("minimum power", 49, 55, float, 0, math.inf),
    ("minimum ratio", 56, 60, float, 0, 1),
)
_ORDER_WIDTH, _STEP_WIDTH = 94, 60
#: Until then, orders were of other kinds and the files had other columns.
FIRST_DAY = datetime.date(2025, 3, 19)


def read_omie(
    folder: Folder,
    date: datetime.date | str | None = None,
    *,
    owners: Mapping[str, str | Mapping[str, float]] | None = None,
) -> Day:
    """Read a day's bids and capacities, from 19 March 2025 on. The price file is not opened.

    `folder` holds the files ``CAB_*``, ``DET_*`` and ``capacidad_inter_pbc_*``: loose, in their
    monthly zips, or one folder down. Give a `date` if it holds several days. Of several versions
    of a file (.1, .2), the last is read. Days of 23 or 25 hours, and the quarter hours used since
    October 2025, have been tried only on simulated files.

    `owners` maps a unit's code to its owner, or to shares, as in
    ``{"HYD1": "Alder", "NUC1": {"Alder": 0.6, "Birch": 0.4}}``. It need not name every unit.
    """
    kinds = (_files.ORDERS, _files.STEPS, _files.CAPACITIES)
    order_file, step_file, capacity_file = _files.find(folder, kinds, date)
    orders = _orders(order_file)
    neighbours = ["PT", *sorted({order.zone for order in orders.values()} - {"ES", "PT"})]
    lines = _periods.capacities(capacity_file, [*neighbours, "FR"])
    most_in, most_out, to_france = lines["FR"]
    period_hours = hours_in(order_file.date) / len(to_france)
    steps = _steps(step_file, orders)
    last_period = steps.period.max(initial=0) + 1
    if (last_period > 25) != (period_hours < 1):
        raise ValueError(
            f"{step_file} runs to period {last_period}, but {capacity_file} has "
            f"{len(to_france)} periods: one is in hours and the other in quarter hours"
        )
    return Day(
        date=order_file.date,
        period_hours=period_hours,
        orders=tuple(orders.values()),
        # A standing order has rows for the longest day of the year.
        steps=steps[(steps.period < len(to_france)) & (steps.mw > 0)],
        borders={zone: Border(*lines[zone][:2]) for zone in neighbours},
        export_to_france_mw=to_france,
        france_has_room=(-most_in < to_france) & (to_france < most_out),
        owners=_shares({} if owners is None else owners, {each.unit for each in orders.values()}),
        simulated=all(order.name.startswith(_periods.SIMULATED) for order in orders.values()),
    )


def read_omie_prices(folder: Folder, date: datetime.date | str | None = None) -> dict[str, Floats]:
    """The published prices in ``marginalpdbc_*``, under "ES" and "PT", to compare with ours."""
    (file,) = _files.find(folder, (_files.PRICES,), date)
    return _periods.prices(file)


def _orders(file: File) -> dict[int, Order]:
    orders: dict[int, Order] = {}
    for line, text in file.lines():
        code, fixed_term, zone = _fields(file, line, text, _ORDER, _ORDER_WIDTH)
        unit, name, side = text[15:22].strip(), text[22:52].strip(), text[52]
        if side not in "VC":
            raise file.error(line, f"the side, in column 53, is {side!r}, but must be V or C")
        if _periods.ZONES[zone] == "FR":
            raise file.error(line, "the order is in France, whose flow is taken as given")
        if code in orders:
            raise file.error(line, f"order {code} is given twice")
        orders[code] = Order(code, unit, name, side == "V", _periods.ZONES[zone], fixed_term)
    return orders


def _steps(file: File, orders: Mapping[int, Order]) -> Steps:
    rows = []
    line_of: dict[tuple[int, ...], int] = {}
    for line, text in file.lines():
        row = _fields(file, line, text, _STEP, _STEP_WIDTH)
        if row[0] not in orders:
            raise file.error(line, f"order {row[0]} is not in the day's {_files.ORDERS} file")
        if (earlier := line_of.setdefault(tuple(row[:4]), line)) != line:
            raise file.error(line, f"this step is already on line {earlier}")
        rows.append(row)
    code, period, block, _, group, price, mw, min_mw, min_ratio = map(
        np.array, zip(*rows, strict=True)
    )
    if empty := orders.keys() - set(code.tolist()):
        warnings.warn(
            f"{file} has no steps for {len(empty)} of the orders, such as {min(empty)}. "
            "It may have been cut short",
            stacklevel=3,
        )
    unit, zone, sells = (
        np.array([getattr(orders[row[0]], name) for row in rows])
        for name in ("unit", "zone", "sells")
    )
    return Steps(code, unit, zone, sells, period - 1, price, mw, block, group, min_mw, min_ratio)


def _fields(file: File, line: int, text: str, layout: _Layout, width: int) -> list[Any]:
    if len(text) != width:
        old = f". The layout before {FIRST_DAY} is not read" if file.date < FIRST_DAY else ""
        raise file.error(line, f"it has {len(text)} characters, but must have {width}{old}")
    values = []
    for name, first, last, kind, least, most in layout:
        cell = text[first - 1 : last]
        try:
            value = kind(cell)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and least <= value <= most):
            wanted = "a whole number" if kind is int else "a number"
            if math.isfinite(value):
                wanted = f"at least {least}" if value < least else f"at most {most}"
            raise file.error(
                line,
                f"the {name}, in columns {first} to {last}, is {cell.strip()!r}, "
                f"but must be {wanted}",
            )
        values.append(value)
    return values


def _shares(
    owners: Mapping[str, str | Mapping[str, float]], units: set[str]
) -> dict[str, dict[str, float]]:
    shares = {}
    for unit, owner in owners.items():
        if not isinstance(owner, str | Mapping):
            raise TypeError(f"the owner of {unit} is {owner!r}, but must be a name, or shares")
        parts = {owner: 1.0} if isinstance(owner, str) else owner
        shares[unit] = {
            name: number(f"{name}'s share of {unit}", part, minimum=0)
            for name, part in parts.items()
        }
        if (total := sum(shares[unit].values())) > 1.001:  # published shares are rounded
            raise ValueError(f"the shares of {unit} add to {total:g}, but must add to at most 1")
    if shares and not units & shares.keys():
        raise ValueError(f"owners names none of the day's units. Use codes such as {min(units)!r}")
    return shares
