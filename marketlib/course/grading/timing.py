"""When work came and when it was due, as the download and the roster tell."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from marketlib.course import lms
from marketlib.course.grading.marks import Result
from marketlib.course.grading.owners import Match
from marketlib.course.grading.records import Record
from marketlib.course.lms import exchange, roster
from marketlib.course.lms.files import File
from marketlib.course.lms.roster import Roster, extension
from marketlib.course.lms.source import Person
from marketlib.course.lms.times import parse_time
from marketlib.course.settings import Settings, in_utc


def is_out_of_date(listed: Sequence[Person], known: Sequence[Person]) -> bool:
    """Whether a roster has some work earlier than one that was given before, and none later."""
    before = {person.lms_id: parse_time(person.handed_in, UTC) for person in known if person.lms_id}
    pairs = [(parse_time(p.handed_in, UTC), before.get(p.lms_id)) for p in listed]
    moves = {now > then for now, then in pairs if now and then and now != then}
    return moves == {False} and not any(now and not then for now, then in pairs)


def contradicted(
    path: Path,
    assignment: str,
    settings: Settings,
    graded_with: Sequence[Person],
    results: Sequence[Result],
) -> list[str]:
    """Those who, by the LMS's file at ``path``, have handed in again or have another due time."""
    sheet = Roster(roster.people(roster.read_sheet(path), path))
    before, due, found = Roster(graded_with), settings.due.get(assignment), []

    def times(person: Person) -> list[datetime | None]:
        came, own = (parse_time(t, settings.zone) for t in (person.handed_in, extension(person)))
        return [came, own or due]

    for record in (result.record for result in results if result.tasks):
        now = sheet.by_lms_id(record.lms_id) if record.lms_id and sheet.has_numbers else None
        if now is None or not now.handed_in:
            continue
        then, (came, own_due) = before.by_lms_id(record.lms_id), times(now)
        if then and then.handed_in:
            is_stale = times(then) != times(now)
        else:
            is_late = came and own_due and came > own_due and settings.late.percent_per_day
            given = settings.handed_in.get(assignment, {})
            is_stale = bool(is_late) and not any(roster.is_among(s, record.ids) for s in given)
        found += [record.student] * is_stale
    return found


class Timing:
    """Fills in the times of one assignment's records. `lateness` judges them."""

    def __init__(self, assignment: str, settings: Settings, roster: Roster) -> None:
        self._assignment, self._zone = assignment, settings.zone
        self._due = settings.due.get(assignment)
        self._is_penalised = bool(self._due and settings.late.percent_per_day)
        self._has_times = any(person.handed_in for person in roster.people)
        # A due time that everyone has is no override, so it or the course's is a mistake.
        listed = (parse_time(person.due, self._zone) for person in roster.people)
        self._lacks_our_due = all(time and not self._is_our_due(time) for time in listed)

    def latest(self, files: Iterable[File]) -> str:
        times = [in_utc(file.time, self._zone) for file in files if file.time]
        return max(times).isoformat() if times else ""

    def fill_in(self, record: Record, old: Record, match: Match) -> None:
        hand_in, person = match.hand_in, match.person
        time = hand_in.time or exchange.stamped_time(hand_in.files, self._assignment)
        record.time = time.isoformat() if time else self.latest(hand_in.files)
        record.marked_late = hand_in.marked_late
        if not (lms.named(hand_in.origin).is_lms or time):
            # A file sent again is as late as the upload that it replaces.
            record.marked_late = old.marked_late or any(h.marked_late for h in match.overrules)
            replaced = self.latest(file for each in match.overrules for file in each.files)
            record.time = replaced or (old.time if old.attempt else "")
        # A roster's times are this assignment's only if its numbers are.
        if person and not (match.by_name and person.lms_id):
            self._read_row(record, person)
        elif person and self._has_times and self._is_penalised:
            record.concerns.append(
                "the roster's times seem to be another assignment's; give this one's as --roster"
            )

    def _read_row(self, record: Record, person: Person) -> None:
        def moment(text: str) -> datetime | None:
            time = parse_time(text, self._zone)
            if text and time is None and self._due:
                record.concerns.append(f"the time '{text}' could not be read")
            return time

        came = datetime.fromisoformat(record.time) if record.time else moment(person.handed_in)
        own_due = moment(extension(person))
        if own_due and self._is_our_due(own_due):
            own_due = None  # so that it follows the course file, should that change
        record.time, record.extension = (
            time.isoformat() if time else "" for time in (came, own_due)
        )
        is_doubtful = self._is_penalised and self._lacks_our_due
        if is_doubtful and self._due and came and own_due and own_due < min(self._due, came):
            record.concerns.append(
                f"the roster's due time, {extension(person)}, was used, though it is earlier than "
                "the course's"
            )
        needs_time = bool(self._due) and self._has_times
        record.concerns += lms.named(record.origin).concerns(person, needs_time=needs_time)

    def _is_our_due(self, time: datetime) -> bool:
        return self._due is not None and abs(time - self._due) < timedelta(minutes=1)
