"""Gather each student's marks from every assignment and sheet, whichever id each one used."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from marketlib._sheets import key, plain
from marketlib.course import lms
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import Record
from marketlib.course.grading.reports import export
from marketlib.course.grading.totals.arithmetic import Mark, unknown
from marketlib.course.grading.totals.scheme import Part
from marketlib.course.layout import CourseError
from marketlib.course.lms import roster, spreadsheet
from marketlib.course.lms.roster import Roster
from marketlib.course.lms.source import Person

_USUAL_HEADINGS = ("score", "mark", "marks", "points", "grade", "total")
NOTHING = Mark(0, 0, 0, note="nothing handed in")


@dataclass
class Student:
    """``record`` has every id that they have gone by. An item with None for a mark is excused."""

    record: Record
    marks: dict[str, Mark | None] = field(default_factory=dict)


class Register:
    def __init__(self) -> None:
        self.students: list[Student] = []

    def add_results(self, assignment: str, results: Sequence[Result]) -> None:
        known = self._roster()
        for result in results:
            record, ids = result.record, _lasting_ids(result.record)
            own_id = (
                record.ids[0] if record.ids and record.student == record.lms_id else record.student
            )
            person = known.by_ids(ids, record.name)
            if person is None and not record.ids:  # graded with no roster
                person = known.by_name(record.name)
            if person is None or assignment in self.students[person.row].marks:
                self.students.append(student := Student(Record(own_id)))
            else:
                student = self.students[person.row]
            own = student.record
            own.name, own.ids = record.name or own.name, list(dict.fromkeys([*own.ids, *ids]))
            if lms.named(record.origin).has_lasting_numbers:
                own.origin, own.lms_id = record.origin, record.lms_id
            student.marks[assignment] = _mark(result)

    def add_sheet(self, part: Part, path: Path) -> list[str]:
        """Return the ids in it that are no student's."""
        sheet = roster.read_sheet(path)
        at = None if part.column else sheet.column(part.name, *_USUAL_HEADINGS)
        if at is None:
            option = f"column in [totals.{part.name}]"
            at = export.find_column(sheet, path, part.name, part.column, option)
        known, strangers = self._roster(), []
        for listed in roster.people(sheet, path):
            ids = [text for text in listed.ids if text != listed.lms_id] or listed.ids
            text = plain(sheet.rows[listed.row][at])
            if (person := known.by_ids(ids, listed.name)) is None:
                strangers += ids[:1] * bool(text)
                continue
            student, where = self.students[person.row], f"{path}, row {listed.row}"
            if part.name in student.marks:
                raise CourseError(f"{where}, is a second row for {student.record.student}.")
            student.marks[part.name] = _written_mark(part, text, where)
        return strangers

    def excuse(self, item: str, ids: Sequence[str]) -> list[str]:
        """Return the ids that are no student's."""
        known = self._roster()
        for person in filter(None, map(known.by_id, ids)):
            self.students[person.row].marks[item] = None
        return [text for text in ids if known.by_id(text) is None]

    def _roster(self) -> Roster:
        records = enumerate(student.record for student in self.students)
        return Roster([Person(record.ids, record.name, row=at) for at, record in records])


def _lasting_ids(record: Record) -> list[str]:
    """Some systems number the students afresh for each assignment."""
    source = record.lms
    is_passing = source.is_lms and not source.has_lasting_numbers
    ids = dict.fromkeys([record.student, *record.ids])
    return [text for text in ids if not (is_passing and text == record.lms_id)]


def _mark(result: Result) -> Mark:
    if result.status == "missing":
        return NOTHING
    if result.score is None:
        return unknown("could not be graded")
    share = result.score / result.max_score
    if result.status == "review":
        return Mark(share, 0, max(1, share), result.score, "held for review")
    mark = Mark(share, share, share + result.pending_points / result.max_score, result.score)
    return replace(mark, note="still to be marked by hand") if result.pending_points else mark


def _written_mark(part: Part, text: str, where: str) -> Mark | None:
    if key(text) in ("", "na"):  # which is how a failed look-up shows
        return unknown(f"no mark in {part.file}")
    if key(text) in lms.EXCUSED:
        return None
    points = spreadsheet.amount(text)
    if points is None or points > part.out_of:
        raise CourseError(
            f"{where}, has '{text}', but a mark for {part.name} must be from 0 to "
            f"{part.out_of:g}, or EX for someone who is excused."
        )
    share = points / part.out_of
    return Mark(share, share, share, points)
