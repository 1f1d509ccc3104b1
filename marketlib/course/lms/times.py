"""Read a date and time as an LMS writes it, in any language."""

import functools
import re
import unicodedata
from datetime import datetime, tzinfo

from marketlib.course.settings import in_utc

_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_CLOCK = re.compile(r"(?<![\d.])\d{1,2}(?::| ?h ?|\.)\d\d(?![\d.]*\.\d{4})(?!\d)")
_DAY_OR_MONTH_FIRST = re.compile(r"(?<![\d./-])(\d\d?)[./-] ?(\d\d?)[./-] ?\d{4}")
_LONGEST = 120


def looks_like_time(text: str) -> bool:
    """Whether it has a year and a clock's time, in whatever calendar."""
    return len(text) < _LONGEST and bool(_YEAR.search(text) and _CLOCK.search(text))


def parse_time(text: str, zone: tzinfo | None) -> datetime | None:
    """01/02/2027 is not guessed at, and nor is a year of another calendar.

    >>> from datetime import UTC
    >>> print(parse_time("Freitag, 12. Februar 2027, 16:10", UTC))
    2027-02-12 16:10:00+00:00
    """
    moment = as_written(text)
    return moment and in_utc(moment, zone)


@functools.lru_cache(maxsize=4096)
def as_written(text: str) -> datetime | None:
    """With no zone, unless the text names one."""
    text = re.sub(r"\d", lambda digit: str(int(digit[0])), unicodedata.normalize("NFKC", text))
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    text = re.sub(r"(?i)\b([ap])\. ?m\b\.?", r"\1m", text).strip()
    text = re.sub(r"(?<=\d) ?h ?(?=\d\d)", ":", text)
    numbers = _DAY_OR_MONTH_FIRST.search(text)
    is_ambiguous = numbers and max(map(int, numbers.groups())) <= 12 and numbers[1] != numbers[2]
    if is_ambiguous or not (looks_like_time(text) and re.search(r"2[01]\d\d", text)):
        return None
    import dateparser  # slow to import, and --help lists the sources

    only_whole_dates = {"STRICT_PARSING": True, "PARSERS": ["absolute-time"]}
    try:
        moment: datetime | None = dateparser.parse(text, settings=only_whole_dates)
    except (ValueError, OverflowError):
        return None
    written = {int(number) for number in re.findall(r"\d+", text)}
    if moment and moment.year >= 2000 and {moment.year, moment.day} <= written:
        return moment
    return None
