"""Apply the course file's due dates, extensions and late penalty to a graded submission."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from marketlib.course.grading.records import Record
from marketlib.course.lms.roster import is_among
from marketlib.course.settings import Settings


@dataclass(frozen=True)
class Lateness:
    """``percent`` is of the assignment's full marks."""

    percent: float = 0
    note: str = ""
    concern: str = ""

    def penalty(self, score: float, max_score: float) -> float:
        return round(min(score, max_score * self.percent / 100), 6)


def judge(settings: Settings, assignment: str, record: Record, time: datetime | None) -> Lateness:
    """``time`` is when the work came, if that is known. The course file overrules it."""
    due, policy = settings.due.get(assignment), settings.late
    extended = _extension(settings, assignment, record)
    time = _given_time(settings, assignment, record) or time
    if due and time:
        late, concern = time - (extended or due), ""
        if policy.percent_per_day and record.dated.get(_key(time), record.work) != record.work:
            concern = (
                "the time of handing in is that of an earlier version; give a new worksheet as "
                f"--roster, or the time under [handed_in.{assignment}]"
            )
        if late <= timedelta(minutes=policy.grace_minutes):
            note = "on time, with an extension" if extended and time > due else ""
            return Lateness(0, note, concern)
        days = math.ceil(late / timedelta(days=1))
        percent = min(days * policy.percent_per_day, policy.max_percent)
        return Lateness(percent, f"handed in {_spoken(late)} late", concern)
    if not record.marked_late:
        return Lateness()
    least = min(policy.percent_per_day, policy.max_percent) if due else 0
    note = f"{record.lms.name} marks it as late"
    if not least or (least == policy.max_percent and not extended):
        return Lateness(least, note)
    ask = f"{record.lms.name} does not say how late it was"
    ask += f"; give the time under [handed_in.{assignment}]"
    return Lateness(0 if extended else least, note, ask)


def apply(entry: Any, settings: Settings, record: Record) -> Lateness:
    """Enter it on a gradebook's ``SubmittedNotebook``, so that formgrader agrees with us."""
    submission = entry.assignment
    assignment, time = submission.name, submission.timestamp
    lateness = judge(settings, assignment, record, time and time.replace(tzinfo=UTC))
    if due := settings.due.get(assignment):
        extended = _extension(settings, assignment, record)
        submission.assignment.duedate = due.replace(tzinfo=None)
        submission.extension = extended and extended - due
    entry.late_submission_penalty = lateness.penalty(entry.score, entry.max_score) or None
    return lateness


def date_work(settings: Settings, assignment: str, record: Record) -> bool:
    """Note which version a time was given for, so that a later one cannot pass under it unseen.

    Returns whether the record has changed.
    """
    time = _given_time(settings, assignment, record)
    time = time or (datetime.fromisoformat(record.time) if record.time else None)
    if time is None or not record.file or _key(time) in record.dated:
        return False
    record.dated[_key(time)] = record.work
    return True


def _key(time: datetime) -> str:
    return time.astimezone(UTC).isoformat()


def _extension(settings: Settings, assignment: str, record: Record) -> datetime | None:
    """The course file's, or else the LMS's."""
    own = _entry_for(record, settings.extensions.get(assignment, {}))
    return own or (datetime.fromisoformat(record.extension) if record.extension else None)


def _given_time(settings: Settings, assignment: str, record: Record) -> datetime | None:
    """A group's upload has one time, whichever member it is given for."""
    times = settings.handed_in.get(assignment, {})
    return _entry_for(record, times) or _entry_for(replace(record, ids=record.group_ids), times)


def _entry_for(record: Record, times: Mapping[str, datetime]) -> datetime | None:
    ids = [record.student, *record.ids]
    return max((time for student, time in times.items() if is_among(student, ids)), default=None)


def _spoken(span: timedelta) -> str:
    """
    >>> _spoken(timedelta(hours=25, seconds=1))
    '1 day 1 hour 1 minute'
    """
    hours, minutes = divmod(math.ceil(span.total_seconds() / 60), 60)
    parts = zip((*divmod(hours, 24), minutes), ("day", "hour", "minute"), strict=True)
    return " ".join(f"{count} {unit}{'s' * (count > 1)}" for count, unit in parts if count)
