"""Costs, limits and owners, however a table of generators gives them."""

import math
import re

import numpy as np

from marketlib._inputs import Floats
from marketlib.own_market._columns import HEAT_RATE_POINTS, NOT_OWNERS
from marketlib.own_market._table import Table, listing

_YES = {"true", "1", "1.0", "yes", "wahr"}
_NO = {"false", "0", "0.0", "no", "falsch"}
_WEATHER = re.compile(r"\b(?:(?:on|off)?wind|solar|(?:rt)?pv)\b", re.I)


def has_heat_rates(table: Table) -> bool:
    needed = "fuel_price", "output_0", "heat_rate_0", "max_mw"
    return "linear" not in table and all(name in table for name in needed)


def ignore_unused(table: Table) -> None:
    """A column that means something only beside another must not be reported as used."""
    fuel = [n for n in table.columns if re.match("fuel_price|vom|output_|heat_rate_", n)]
    unused = [] if has_heat_rates(table) else fuel
    unused += ["linear", "quadratic", "fixed"] if has_heat_rates(table) else []
    unused += [] if "max_mw" in table else ["min_pu", "max_pu", "extendable"]
    unused += [] if "extendable" in table and "max_mw" in table else ["built_mw"]
    unused += ["min_pu"] if "min_mw" in table or "min_mw" in table.named else []
    if (
        "active" in table
        and set(map(str.casefold, table.cells(*table.places["active"]))) - _YES - _NO
    ):
        unused.append("active")
    unused += ["sign"] if "sign" in table and not table.is_numeric(*table.places["sign"]) else []
    table.ignore(*unused)


def keep_sellers(table: Table) -> None:
    is_seller = _flags(table, "active", blank=True) & (table.numbers("sign", blank=1) > 0)
    is_seller &= (table.numbers("min_pu", blank=0) >= 0) | (table.numbers("max_pu", blank=1) > 0)
    if not is_seller.any():
        raise ValueError(f"{table.path} has no generator that is active and makes power")
    if not is_seller.all():
        names = [name for name, ok in zip(table.texts("name"), is_seller, strict=True) if not ok]
        table.note(f"Left out as inactive, or as only taking power: {listing(names, 5)}.")
        table.keep(is_seller)


def limits(table: Table) -> tuple[Floats, Floats]:
    size = table.numbers("max_mw", blank=None if "max_mw" in table else math.inf, least=0)
    if (grows := _flags(table, "extendable", blank=False)).any():
        built = table.numbers("built_mw", blank=0).clip(0)  # a solver can leave -1e-9
        if built.any():
            size = np.where(grows, built, size)
            table.note(f"Extendable generators have the capacity in {table.heading('built_mw')!r}.")
        else:
            table.note(
                f"{grows.sum()} of the generators are extendable, but are held at the capacity in "
                f"{table.heading('max_mw')!r}. Export the solved network to use what it builds.",
                warn=True,
            )
    # A sign other than 1 is a change of unit: PyPSA's load shedding is often in kW.
    size = size * table.numbers("sign", blank=1)
    low = table.numbers("min_mw", blank=0, least=0)
    if "min_pu" in table:
        low = size * table.numbers("min_pu", blank=0).clip(0)
    high = size * table.numbers("max_pu", blank=1, least=0)
    if idle := (high == 0).sum():
        table.note(f"{idle} of the generators have no capacity.", warn=bool(idle == len(high)))
    return low, high


def costs(table: Table, high: Floats) -> Floats:
    """Each plant's fixed, linear and quadratic cost, in rows."""
    if not has_heat_rates(table):
        unit = table.numbers("sign", blank=1)
        linear, fixed = table.numbers("linear"), table.numbers("fixed", blank=0)
        quadratic = table.numbers("quadratic", blank=0, least=0)
        return np.column_stack([fixed, linear / unit, quadratic / unit**2])
    shares, rates = (
        np.column_stack([table.numbers(f"{name}_{n}", blank=np.nan) for n in HEAT_RATE_POINTS])
        for name in ("output", "heat_rate")
    )
    fuel_prices, curves = table.numbers("fuel_price", least=0), []
    for at, row in enumerate(table.rows):
        given = ~np.isnan(shares[at] + rates[at])
        if fuel_prices[at] and not given.any():
            table.fail(row, "heat_rate_0", "there is a fuel price, but no heat rate")
        outputs = shares[at, given] * high[at]
        steps = np.diff(outputs, prepend=0)
        # Heat rates are in BTU/kWh, which is a thousandth of an MMBTU/MWh.
        fuel = np.cumsum(steps * rates[at, given])[steps > 0] / 1000 * fuel_prices[at]
        curves.append(_fit(outputs[steps > 0], fuel, from_zero="min_mw" not in table))
    table.note("Each cost is a quadratic fitted to the heat-rate points, with fuel price and VOM.")
    return np.asarray(np.array(curves) + np.outer(table.numbers("vom", blank=0), [0, 1, 0]))


def _fit(outputs: Floats, hourly: Floats, *, from_zero: bool) -> tuple[float, float, float]:
    """Least squares, with a marginal cost that never falls."""
    if not hourly.any():
        return 0, 0, 0
    if from_zero or len(outputs) == 1:
        outputs, hourly = np.append(0, outputs), np.append(0, hourly)
    if len(outputs) > 2:
        quadratic, linear, fixed = np.polyfit(outputs, hourly, 2)
        if quadratic * np.ptp(outputs) ** 2 > 1e-9 * hourly.max():
            return fixed, linear, quadratic
    linear, fixed = np.polyfit(outputs, hourly, 1)
    return fixed, linear, 0


def owners(table: Table) -> list[str]:
    if "owner" not in table:
        return table.texts("name")
    spelt: dict[str, str] = {}  # "Acme Ltd." and "ACME Ltd" are one firm
    return [spelt.setdefault(re.sub(r"[\s.,]", "", o.casefold()), o) for o in table.texts("owner")]


def warn_of_unread(table: Table) -> None:
    def resembles(name: str, at: int) -> bool:
        return table.columns[name].resembles(table.header[at])

    numeric = [at for at in table.unread if table.is_numeric(at)]
    groupings = [
        at
        for at in table.unread
        if not re.search(NOT_OWNERS, table.header[at], re.I)
        if resembles("owner", at) or (at not in numeric and _groups_plants(table.cells(at)))
    ]
    table.warn_of("owner", groupings, "each plant is a firm of its own")
    table.warn_of("max_mw", numeric, "capacities are unlimited")
    for name, stand_in in (("quadratic", "heat_rate_0"), ("min_mw", "min_pu")):
        if stand_in not in table:
            table.warn_of(name, [at for at in numeric if resembles(name, at)], f"{name} is 0")


def warn_of_weather(table: Table) -> None:
    if any(_WEATHER.search(cell) for at in table.chosen for cell in set(table.cells(at))):
        return
    found = []
    for at in (at for at in table.unread if re.search(NOT_OWNERS, table.header[at], re.I)):
        others = [cell for cell in table.cells(at) if not _WEATHER.search(cell)]
        if 0 < len(others) < len(table.rows):
            found.append(
                (len(others), len(set(others)), table.header[at], [*dict.fromkeys(others)])
            )
    if found:
        *_, heading, kinds = min(found)
        table.note(
            "Wind and solar plants count at full capacity in every period. To leave them out, "
            f"pass {table.choice(heading, kinds)}.",
            warn=True,
        )


def _groups_plants(cells: list[str]) -> bool:
    filled = [cell.casefold() for cell in cells if cell]
    return len(set(filled)) < len(filled) and not set(filled) <= _YES | _NO


def _flags(table: Table, name: str, *, blank: bool) -> np.ndarray:
    cells = table.cells(*table.places[name]) if name in table else [""] * len(table.rows)
    return np.array([cell.casefold() in _YES if cell else blank for cell in cells])
