"""Sample files as each LMS lays them out. Every name is invented."""

import csv
import io
from datetime import datetime

from marketlib.course import settings
from marketlib.course.grading import lateness
from marketlib.course.grading.marks import Result, Task
from marketlib.course.grading.records import Record
from marketlib.course.grading.reports import export
from tests.classroom import solved

DUE = """timezone = "UTC"
[due]
ps02 = 2027-02-12 17:00:00
[late]
percent_per_day = 10
"""
#: In Babel's notation. The first eleven follow Moodle's language packs; the rest are assumed.
MOODLE_DATES = {
    "en": "EEEE, d MMMM y, h:mm a",
    "de": "EEEE, d. MMMM y, HH:mm",
    "fr": "EEEE d MMMM y, HH:mm",
    "es": "EEEE, d 'de' MMMM 'de' y, h:mm a",
    "pt_BR": "EEEE, d MMM y, HH:mm",
    "nl": "EEEE, d MMMM y, HH:mm a",
    "el": "EEEE, d MMMM y, h:mm a",
    "ar": "EEEE، d MMMM y، h:mm a",
    "fa": "EEEE، d MMMM y، HH:mm",
    "ja": "y年 MM月 dd日(EEEE) HH:mm",
    "zh": "y年MM月dd日 EEEE HH:mm",
    "ko": "y년 M월 d일, EEEE, a h:mm",
    "fi": "EEEE, d. MMMM y, HH.mm",
    **dict.fromkeys(("it", "ru", "sv", "pl", "cs", "hr", "tr", "he"), "EEEE, d MMMM y, HH:mm"),
}


def work(essay, student="ada"):
    return solved("ps02", student, recommendation=essay)


def as_csv(*rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def rows_of(text):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff"))))


def penalties(course, records):
    """In percent, by student."""
    rules = settings.load(course)
    times = {name: r.time and datetime.fromisoformat(r.time) for name, r in records.items()}
    return {
        s: lateness.judge(rules, "ps02", r, times[s] or None).percent for s, r in records.items()
    }


def filled(tmp_path, text, scores, encoding="utf-8", column=None):
    (path := tmp_path / "lms.csv").write_bytes(text.encode(encoding))
    task = Task("Essay", 2, 3, "", is_written=True, hints=(), comment="Why <b>?")
    results = [
        Result(Record(s, ids=[s]), "ps02", 20, score, (task,)) for s, score in scores.items()
    ]
    return export.fill(path, "ps02", results, column, pending=False)
