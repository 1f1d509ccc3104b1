"""Dates, times of day and clocks as exports write them. A time is a count of minutes since 1970."""

import contextlib
import functools
import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from marketlib.own_market._columns import CLOCKS

HOUR, DAY = 60, 1440
_EPOCH = datetime(1970, 1, 1)
_OFFSET = r"([+-])(\d\d?):?(\d\d)?"
_TIME = re.compile(
    r"(?P<day>.*?)[T\s,]*(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:[.,]\d+)?)?\s*"
    r"(?:(?P<half>[ap])\.?m\.?)?\s*\(?(?P<tag>[a-z]{0,4}(?:[+-][\d:]+)?)\)?",
    re.I,
)
_RANGE = re.compile(r"\s+(?:-|to)\s+|\s*\u2013\s*|(?<=^\d\d:\d\d)-")
_PLAIN_DAYS = "%Y %m %d", "%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%d %b %y"


class Stamp(NamedTuple):
    day: str  # as written
    minutes: int | None = None  # since midnight
    tag: str = ""  # such as "CEST" or "+02:00"


@functools.lru_cache(maxsize=1024)
def stamps(text: str) -> tuple[Stamp, ...]:
    """One for a time, and two for a range.

    >>> [tuple(stamp) for stamp in stamps("Jan 5, 2027 11:45 PM - 24:00 (CET)")]
    [('Jan 5, 2027', 1425, ''), ('', 1440, 'CET')]
    """
    return tuple(map(_stamp, _RANGE.split(text, maxsplit=1)))


def _stamp(text: str) -> Stamp:
    if not (found := _TIME.fullmatch(text)):
        return Stamp(text)
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] in "pP")
    return Stamp(found["day"], HOUR * hour + int(found["minute"]), found["tag"].upper())


@functools.lru_cache(maxsize=4096)
def midnight(day: str, day_first: bool) -> int | None:
    """When the day begins, or None if this is no date."""
    words = " ".join(re.split(r"[-/.,\s]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", day)))
    order = "%d %m" if day_first else "%m %d"
    for layout in (*_PLAIN_DAYS, f"{order} %Y", f"{order} %y", "%Y %m"):
        with contextlib.suppress(ValueError):
            return (datetime.strptime(words, layout) - _EPOCH).days * DAY
    return None


def as_datetime(minutes: float) -> datetime:
    return _EPOCH + timedelta(minutes=minutes)


def offset_in(tag: str) -> int | None:
    """The minutes ahead of UTC, if ``tag`` gives them."""
    if found := re.fullmatch(f"(?:UTC|GMT)?{_OFFSET}", tag):
        return int(f"{found[1]}1") * (HOUR * int(found[2]) + int(found[3] or 0))
    return 0 if tag in ("Z", "UTC", "GMT") else None


def named_clock(texts: Iterable[str]) -> tzinfo | None:
    """The clock that the first of these headings or tags to name one names."""
    for text in texts:
        if found := re.search(f"(?:UTC|GMT){_OFFSET}", text.upper()):
            return timezone(timedelta(minutes=offset_in(found[0]) or 0))
        for words, name in CLOCKS.items():
            if re.search(rf"\b(?:{words})\b", text.replace("_", " "), re.I):
                return ZoneInfo(name)
    return None


def clock_called(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise ValueError(
            f"clock is {name!r}, but must be a time zone, such as 'Europe/Berlin' or 'UTC'"
        ) from None


def offset(clock: tzinfo, minutes: float, fold: int = 0) -> float:
    """How far ahead of UTC a clock is when it shows this time: with ``fold``, after a change."""
    ahead = clock.utcoffset(as_datetime(minutes).replace(fold=fold)) or timedelta()
    return ahead / timedelta(minutes=1)
