"""What a table's columns of dates and times say, row by row."""

import contextlib
import functools
import re
from datetime import datetime
from typing import NamedTuple

import numpy as np

from marketlib._inputs import Floats
from marketlib._sheets import key
from marketlib.own_market._columns import ENDINGS
from marketlib.own_market._stamps import DAY, Stamp, as_datetime, midnight, stamps
from marketlib.own_market._table import Table

_NUMBER = re.compile(r"0*(\d+?)(\.0)?")  # the hours 01 and 1.0 are hour 1


class Written(NamedTuple):
    begins: list[Stamp]
    ends: list[Stamp]  # empty, unless the table gives both
    numbers: Floats | None  # of periods, counted from 0
    are_ends: bool  # whether `begins` are in fact the periods' ends


def labels(table: Table) -> list[str]:
    """The table's own words for each time. ISO dates get one spelling."""
    if "end" in table and not all(map(_is_time, table.cells(*table.places["end"]))):
        table.ignore("end")
    names = [name for name in ("date", "time") if name in table] or ["end"] * ("end" in table)
    parts = [table.texts(name) for name in names]
    if (days := _days_in_parts(table)) and len({day[:7] for day in days}) > 1:
        parts[0] = days
    joined = [" ".join(map(_label, each)) for each in zip(*parts, strict=True)]
    return list(map(_label, joined)) or [str(count + 1) for count in range(len(table.rows))]


def written(table: Table) -> Written:
    found = {n: _column(table, n) for n in ("date", "time", "end") if n in table}
    if days := _days_in_parts(table):
        found["date"] = list(map(stamps, days))
    else:
        table.ignore("year", "month")
    dates, times, ends = (found.get(name, []) for name in ("date", "time", "end"))
    has_hours = any(each[0].minutes for each in dates)
    numbers = None
    if times and not has_hours and all(_label(each[0].day).isdecimal() for each in times):
        numbers = np.array([float(_label(each[0].day)) for each in times])
        numbers, times, ends = numbers - min(numbers.min(), 1), [], []
    if times and has_hours and times[0][0].minutes is None:
        times = []
    are_ends = bool(re.search(ENDINGS, key(table.heading("time" if times else "date"))))
    are_ends &= bool(times or has_hours)
    has_start = times or has_hours or (dates and all(each[0].day for each in ends))
    if ends and not has_start:
        times, ends, are_ends = ends, [], True
    own = times or dates
    begins = [each[0] for each in own]
    if times and dates:
        begins = [b._replace(day=b.day or d[0].day) for b, d in zip(begins, dates, strict=True)]
    if not ends and all(len(each) == 2 for each in own):
        ends = own
    closes = [e[-1]._replace(day=e[-1].day or b.day) for e, b in zip(ends, begins, strict=False)]
    begins = begins or [Stamp("")] * len(table.rows)
    return Written(begins, closes, numbers, are_ends and not closes and numbers is None)


def _is_time(text: str) -> bool:
    day, minutes, _ = stamps(text)[0]
    return minutes is not None or any(midnight(day, order) is not None for order in (True, False))


def _column(table: Table, name: str) -> list[tuple[Stamp, ...]]:
    texts = table.texts(name)
    # A spreadsheet that has lost a date's format shows the days since 30 December 1899.
    if all(re.fullmatch(r"[3-6]\d{4}(?:[.,]\d+)?", text) for text in texts):
        days = [float(text.replace(",", ".")) - 25569 for text in texts]
        if name != "time" or any(day % 1 for day in days):
            texts = [f"{as_datetime(round(day * DAY)):%Y-%m-%d %H:%M}" for day in days]
    return list(map(stamps, texts))


def _days_in_parts(table: Table) -> list[str]:
    if not all(name in table for name in ("year", "month", "date")):
        return []
    parts = [list(map(_label, table.cells(table.places[n][0]))) for n in ("year", "month", "date")]
    if not all(part.isdecimal() for column in parts for part in column):
        return []
    return [f"{y}-{m:0>2}-{d:0>2}" for y, m, d in zip(*parts, strict=True)]


def midnights(table: Table, times: Written, day_first: bool | None) -> list[tuple[Floats, Floats]]:
    """The days on which rows begin and end, under each order of day and month that can be right."""
    begins, ends = times.begins, times.ends
    texts = {stamp.day for stamp in (*begins, *ends)}
    orders = (True, False) if day_first is None else (day_first,)
    found = {order: {day: midnight(day, order) for day in texts} for order in orders}
    valid = [days for days in found.values() if None not in days.values()]
    if not valid and any(when is not None for days in found.values() for when in days.values()):
        best = min(found.values(), key=lambda days: list(days.values()).count(None))
        bad = min(day for day, when in best.items() if when is None)
        table.note(f"The times are only labels, since {bad!r} is no date like the rest.", warn=True)
    # Nobody writes the month first with points between.
    if len(valid) == 2 and (valid[0] == valid[1] or all("." in day for day in texts)):
        del valid[1]
    if len(valid) == 2 and any(stamp.minutes for stamp in begins):
        # Times of day that run on past midnight show which number is the day.
        steps = [set(np.diff(np.unique(np.array(list(days.values()))))) for days in valid]
        valid = [days for days, step in zip(valid, steps, strict=True) if step == {DAY}] or valid
    if len(valid) == 2:
        table.note("The table does not show if the day or the month is first. Pass day_first=.")
    return [
        (
            np.array([days[stamp.day] for stamp in begins], dtype=float),
            np.array([days[stamp.day] for stamp in ends], dtype=float),
        )
        for days in valid
    ]


@functools.lru_cache(maxsize=1024)
def _label(text: str) -> str:
    with contextlib.suppress(ValueError):
        if "-" in text and (":" in text or " " not in text):
            return datetime.fromisoformat(text).isoformat(" ", "minutes").removesuffix(" 00:00")
    number = _NUMBER.fullmatch(text)
    return number[1] if number else text
