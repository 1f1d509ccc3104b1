"""Babel, which knows each language's calendar from another source, writes the dates."""

from datetime import UTC, datetime

import pytest
from babel.dates import format_datetime
from hypothesis import given, settings
from hypothesis import strategies as st

from marketlib.course.lms.times import parse_time
from tests.course.lms.downloads import MOODLE_DATES


@pytest.mark.parametrize("language", MOODLE_DATES)
@settings(max_examples=20)
@given(st.datetimes(datetime(2024, 1, 1), datetime(2040, 1, 1)))
def test_a_time_in_any_language_is_read_back(language, time):
    text = format_datetime(time, MOODLE_DATES[language], locale=language)
    assert parse_time(text, UTC) == time.replace(second=0, microsecond=0, tzinfo=UTC, fold=0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2027-02-12T16:10:00+01:00", "2027-02-12 15:10"),
        ("2027-03-02 16:10", "2027-03-02 16:10"),
        ("13.02.2027 16:10", "2027-02-13 16:10"),
        ("Friday, 12 February 2027, 12:05 AM", "2027-02-12 00:05"),
        ("جمعه، ۱۲ فوریه ۲۰۲۷، ۱۶:۱۰", "2027-02-12 16:10"),  # noqa: RUF001
        ("12 févr. 2027 16 h 01", "2027-02-12 16:01"),
        ("01/02/2027 16:10", None),
        ("12 February 2027", None),
        ("February 2027, 16:10", None),
        ("جمعه، 23 بهمن 1405، 16:10", None),
        ("3 days ago", None),
    ],
)
def test_what_is_unclear_is_not_guessed_at(text, expected):
    time = parse_time(text, UTC)
    assert (time and f"{time:%Y-%m-%d %H:%M}") == expected
