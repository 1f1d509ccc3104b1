"""One value for each period, from a table with gaps, several zones, or energy for power."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from marketlib._inputs import Floats
from marketlib.own_market import _calendar
from marketlib.own_market._columns import ZONES, is_energy
from marketlib.own_market._periods import Periods, Timing, read_periods
from marketlib.own_market._stamps import HOUR
from marketlib.own_market._table import Table, listing


def read_series(
    table: Table, names: Sequence[str], timing: Timing
) -> tuple[Periods, dict[str, Floats]]:
    """The columns ``names``. The loads of all the zones that were chosen are added up."""
    values = {name: table.numbers(name, blank=np.nan) for name in names}
    for name, column in values.items():
        if not (column >= (least := 0 if name == "load" else -np.inf)).any():
            table.numbers(name, least=least)  # fails, naming the cell
    chosen = [[cell.casefold() for cell in table.cells(at)] for at in table.chosen]
    series = list(zip(*chosen, strict=True)) or [()] * len(table.rows)
    _refuse_zones(table, _calendar.labels(table), series, values, share=0.5)
    filled = ~np.isnan(np.sum(list(values.values()), axis=0))
    periods = read_periods(table, timing, series, filled)
    if periods.skipped is not None and periods.skipped.any():
        first = periods.labels[periods.skipped.argmax()]
        table.note(f"The blank hour at {first} is left out: the clocks went forward.")
        real = np.flatnonzero(~periods.skipped).tolist()
        table.keep(~periods.skipped)
        periods, series = periods.take(real), [series[at] for at in real]
        values = {name: column[real] for name, column in values.items()}

    times = periods.labels if periods.positions is None else periods.positions.tolist()
    if (repeat := _first_repeat(times, series)) is not None:
        is_dated = periods.starts is not None or periods.is_undecided
        hint = _refuse_zones(table, times, series, values, any_text=is_dated)
        table.note(
            f"Times repeat, first {periods.labels[repeat]!r} in row {list(table.rows)[repeat]}. "
            f"Each row is taken as a period of its own.{hint}",
            warn=True,
        )
    elif periods.again is not None and periods.again.any():
        first = periods.labels[periods.again.argmax()]
        table.note(f"The hour at {first} is an extra one: the clocks went back.")
    if "load" in values:
        values["load"] = in_mw(table, "load", values["load"], periods)
    if len(set(series)) > 1 and len(set(times)) < len(times):
        periods, values = _added_up(table, periods, times, series, values)
    return _without_gaps(table, periods, values)


def in_mw(table: Table, name: str, values: Floats, periods: Periods) -> Floats:
    """Energy becomes the mean power over its period."""
    units = {is_energy(table.header[at]) for at in table.places[name]}
    heading = table.heading(name)
    if len(units) > 1:
        raise ValueError(f"{table.path}: the columns for {name} mix energy and power")
    if periods.minutes is not None and (periods.minutes != HOUR).any():
        if True in units:
            table.note(f"{heading!r} is energy, and is divided by the period's hours to give MW.")
            return values * HOUR / periods.minutes
        if not re.search(r"[kmg]w", heading, re.I):
            table.note(f"{heading!r} has no unit, and is taken to be MW, not MWh.")
    elif periods.minutes is None and True in units:
        if periods.is_undecided:
            raise ValueError(
                f"{table.path}: {heading!r} is energy, but dates such as {periods.labels[-1]!r} "
                "do not show how long a period is. Pass day_first=True or day_first=False"
            )
        table.note(
            f"{heading!r} is energy, and the table does not show how long a period is. Each is "
            "taken to be an hour. Pass minutes=60 if so, or minutes=15 for quarter hours.",
            warn=True,
        )
    return values


def _first_repeat(times: Sequence[Hashable], series: Sequence[Hashable]) -> int | None:
    seen: dict[Hashable, int] = {}
    rows = enumerate(zip(times, series, strict=True))
    return next((at for at, row in rows if seen.setdefault(row, at) != at), None)


def _refuse_zones(
    table: Table,
    times: Sequence[Hashable],
    series: Sequence[Hashable],
    values: dict[str, Floats],
    *,
    share: float = 1,
    any_text: bool = False,
) -> str:
    """Refuse if a zone tells repeated times apart; give advice if only another column does.

    Do neither unless the distinct times are at most ``share`` of the rows.
    """
    rows = list(zip(times, series, strict=True))
    if (distinct := len(set(rows))) > share * len(rows):
        return ""
    found = []
    for at in table.unread:
        is_zone = bool(re.search(ZONES, table.header[at], re.I))
        if (is_zone and not re.search(r"[kmg]w", table.header[at].lower())) or not table.is_numeric(
            at
        ):
            apart = len(set(zip(rows, table.cells(at), strict=True)))
            found += [(is_zone or any_text, apart, is_zone, -at)] if apart > distinct else []
    if not found:
        return ""
    is_zone, *_, at = max(found)
    heading, cells = table.header[-at], table.cells(-at)
    largest = cells[np.nanargmax(values["load"]) if "load" in values else 0]
    advice = f"Pass {table.choice(heading, largest)} to choose one"
    if not is_zone:
        return f" {advice}."
    repeat = _first_repeat(times, series) or 0
    raise ValueError(
        f"{table.path}, row {list(table.rows)[repeat]}: times repeat, once for each {heading!r}, "
        f"which has {listing(cells)}. {advice}"
        + (", or give a list to add their loads" if "load" in values else "")
    )


def _added_up(
    table: Table,
    periods: Periods,
    times: Sequence[Hashable],
    series: Sequence[Hashable],
    values: dict[str, Floats],
) -> tuple[Periods, dict[str, Floats]]:
    """A period that lacks one of the zones has no total."""
    groups: dict[Hashable, list[int]] = {}
    seen: Counter[Hashable] = Counter()
    for at, row in enumerate(zip(times, series, strict=True)):
        seen[row] += 1
        groups.setdefault((row[0], seen[row]), []).append(at)
    firsts, rows = [group[0] for group in groups.values()], list(table.rows)
    totals = {name: column[firsts] for name, column in values.items()}
    for group in groups.values() if "price" in values else ():
        if np.ptp(values["price"][group]) > 0:
            problem = "the rows to be added have different prices. Choose one, or pass "
            table.fail(rows[group[-1]], "price", problem + table.advice(price=None))
    if "load" in values:
        count, load = len(set(series)), values["load"]
        totals["load"] = np.array(
            [load[group].sum() if len(group) == count else np.nan for group in groups.values()]
        )
        table.note("Their loads are added up.")
    return periods.take(firsts), totals


def _without_gaps(
    table: Table, periods: Periods, values: dict[str, Floats]
) -> tuple[Periods, dict[str, Floats]]:
    faults = {f"no {name}": np.isnan(column) for name, column in values.items()}
    faults |= {"a load below zero": values["load"] < 0} if "load" in values else {}
    for fault, flags in faults.items():
        if flags.any():
            table.note(left_out(fault, periods.labels, flags.tolist()), warn=True)
    kept = np.flatnonzero(~np.any(list(faults.values()), axis=0)).tolist()
    if not kept:
        raise ValueError(f"{table.path} has no period with a {' and a '.join(values)}")
    return periods.take(kept), {name: column[kept] for name, column in values.items()}


def left_out(fault: str, labels: Sequence[str], flags: list[bool]) -> str:
    first = labels[flags.index(True)]
    return f"Periods with {fault} are left out: {sum(flags):,} of {len(flags):,}, first {first!r}."
