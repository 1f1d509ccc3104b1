"""When each row of a table begins, and how long it lasts."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from marketlib._inputs import Floats, number
from marketlib._sheets import key
from marketlib.own_market import _calendar, _lengths
from marketlib.own_market._columns import is_energy
from marketlib.own_market._stamps import (
    DAY,
    HOUR,
    as_datetime,
    clock_called,
    named_clock,
    offset,
    offset_in,
)
from marketlib.own_market._table import Table

Flags = NDArray[np.bool_]
_ASIDE = 1e11  # minutes: far from any real date


@dataclass(frozen=True, eq=False)
class Periods:
    """Times are in minutes: of UTC if ``clock`` is known, and else of the table's own clock."""

    labels: tuple[str, ...]
    minutes: Floats | None = None
    starts: Floats | None = None
    clock: str | None = None
    again: Flags | None = None  # the hour that the clock shows for the second time
    skipped: Flags | None = None  # the hour that it never shows
    is_undecided: bool = False  # between day first and month first

    @property
    def positions(self) -> Floats | None:
        """The starts, with an hour that would fall on another set aside."""
        if self.starts is None or self.again is None or self.clock:
            return self.starts
        return np.asarray(self.starts + _ASIDE * self.again)

    def take(self, rows: Sequence[int]) -> Self:
        arrays: dict[str, Any] = {
            name: value[list(rows)]
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        return replace(self, labels=tuple(self.labels[at] for at in rows), **arrays)


@dataclass(frozen=True)
class Timing:
    """What the user says of a table's times."""

    minutes: float | None = None
    clock: str | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.minutes is not None and number("minutes", self.minutes) <= 0:
            raise ValueError(f"minutes is {self.minutes:g}, but must be positive, as 15 is")
        if self.clock is not None:
            clock_called(self.clock)


def read_periods(
    table: Table, timing: Timing, series: Sequence[Hashable], filled: Flags
) -> Periods:
    """``series`` says whose each row is, such as a zone's, and ``filled`` if it has a value."""
    names, times = tuple(_calendar.labels(table)), _calendar.written(table)
    given = None if timing.minutes is None else np.full(len(names), float(timing.minutes))
    readings = _calendar.midnights(table, times, timing.day_first)
    days, last_days = readings[0] if readings else (np.zeros(len(names)),) * 2
    within = np.array([stamp.minutes or 0 for stamp in times.begins], dtype=float)
    if times.numbers is not None:
        step = timing.minutes or (readings and _lengths.from_numbering(days, times.numbers))
        if not (step := step or ("hour" in key(table.heading("time"))) * HOUR):
            return Periods(names)
        within, lengths = times.numbers * step, np.full(len(names), float(step))
    elif not readings and any(stamp.minutes is None for stamp in times.begins):
        return Periods(names, given)
    elif times.ends:
        closes = last_days + [stamp.minutes or 0 for stamp in times.ends]
        closes += DAY * ((closes == days) & (within > 0))  # 23:00 to 00:00
        lengths = _lengths.from_ends(days + within, closes)
    elif not within.any() and len(set(zip(days, series, strict=True))) <= len(names) / 2:
        return Periods(names, given)  # one date on many rows does not say which hour each is
    else:
        shown = days + within if readings else np.unwrap(within, period=DAY)
        lengths = _lengths.from_spacing(shown, are_ends=times.are_ends)
        if (
            given is None
            and within.any()
            and lengths.max() > HOUR
            and is_energy(table.heading("load"))
        ):
            table.note(
                f"Rows are up to {lengths.max() / HOUR:g} hours apart, and each load is taken as "
                "the energy of all that time. Pass minutes=60 if it is that of one hour.",
                warn=True,
            )
    is_known = np.isfinite(lengths).all() and (len(readings) == 1 or lengths.max() < DAY)
    minutes = lengths if is_known and given is None else given
    periods = Periods(names, minutes, is_undecided=len(readings) > 1)
    if len(readings) != 1 or (times.are_ends and minutes is None):
        return periods
    placed = replace(periods, starts=days + within)
    return _on_clock(table, timing, times, placed, days, series, filled)


def _on_clock(
    table: Table,
    timing: Timing,
    times: _calendar.Written,
    periods: Periods,
    days: Floats,
    series: Sequence[Hashable],
    filled: Flags,
) -> Periods:
    """Turn the times that a clock shows into UTC, if the clock is known."""
    walls, is_numbered = np.asarray(periods.starts), times.numbers is not None
    lengths = np.zeros(len(walls)) if periods.minutes is None else periods.minutes
    ahead = {tag: offset_in(tag) for tag in sorted({stamp.tag for stamp in times.begins})}
    headings = map(table.heading, ("time", "date", "end", "load", "price"))
    clock = named_clock([*ahead, *headings])
    if timing.clock and str(clock) != "UTC":  # a table that says UTC leaves no doubt
        clock = clock_called(timing.clock)
    if clock and not is_numbered and not times.are_ends:
        skipped = np.array([offset(clock, wall, 1) > offset(clock, wall) for wall in walls])
        if (skipped & filled).any():
            table.note(f"The times are not on the clock of {clock}, which skips some of them.")
            clock = None
        else:
            periods = replace(periods, skipped=skipped)
    twice, again = _shown_twice(walls, series, clock)
    is_long, shifts = lengths >= DAY, np.zeros(len(walls))
    if None not in ahead.values():
        shifts = np.array([ahead[stamp.tag] for stamp in times.begins], dtype=float)
        then = dict(zip(walls, shifts, strict=True))
        later = [float(then.get(*end)) for end in zip(walls + lengths, shifts, strict=True)]
        periods = replace(periods, clock="UTC")
    elif clock:
        shown = np.where(twice, walls + np.where(again, 2, -2) * HOUR, walls)
        if is_numbered:  # a day of 23 or 25 hours is counted from its midnight
            last = _lengths.last_of_each_day(days, walls + lengths - days)
            shown = np.where([last[day] == DAY for day in days], shown, days)
        shifts = np.array([offset(clock, wall) for wall in shown])
        later = [offset(clock, end) for end in (walls + lengths if is_long.any() else ())]
        periods = replace(periods, clock=str(clock))
    else:
        later, again = [], again | ((walls - days >= DAY) & is_numbered)
    if times.are_ends:
        table.note("Each time is the end of its period.")
        shifts = shifts + lengths
    elif later and is_long.any():
        periods = replace(periods, minutes=lengths + (shifts - later) * is_long)
    return replace(periods, starts=walls - shifts, again=again)


def _shown_twice(
    walls: Floats, series: Sequence[Hashable], clock: tzinfo | None
) -> tuple[Flags, Flags]:
    """The rows in the hour when clocks go back, and those of them that are in its second run."""
    rows = list(zip(walls.tolist(), series, strict=True))
    counts = Counter(rows)
    repeated: dict[float, list[float]] = {}
    for wall in {wall for (wall, _), count in counts.items() if count > 1}:
        repeated.setdefault(wall // DAY, []).append(wall)

    def goes_back(wall: float) -> bool:
        if np.ptp(repeated[wall // DAY]) >= HOUR:
            return False
        if clock:
            return offset(clock, wall - 1.5 * HOUR) > offset(clock, wall + 1.5 * HOUR)
        when = as_datetime(wall)  # with no clock named, any small hour of a likely Sunday will do
        is_likely = when.weekday() == 6 and when.hour < 4 and when.month in (3, 4, 9, 10, 11)
        return is_likely and 1 in counts.values()

    twice = np.array([counts[row] == 2 and goes_back(row[0]) for row in rows])
    order = np.flatnonzero(twice)[:: 1 if walls[0] <= walls[-1] else -1]
    again = np.zeros(len(rows), dtype=bool)
    again[list({rows[at]: at for at in order}.values())] = True
    return twice, again
