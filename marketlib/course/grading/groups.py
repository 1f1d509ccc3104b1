"""Group work: one hand-in, graded for each member, and marked by hand only once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from marketlib.course.assignments import converters
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import Record
from marketlib.course.lms.roster import Roster


def members(records: Iterable[Record]) -> list[list[Record]]:
    """Those who share a hand-in. Someone who then sent other work is no longer among them."""
    found = defaultdict(list)
    for record in records:
        if record.group:
            found[record.group, record.work].append(record)
    return [group for group in found.values() if len(group) > 1]


def share_hand_marks(gradebook: Any, assignment: str, records: Iterable[Record]) -> None:
    """A mark that one member was given goes to those who have none. No mark is replaced."""
    for group in members(records):
        by_cell = defaultdict(list)
        for record in (record for record in group if record.version):
            entry = converters.entry(gradebook, assignment, record.student)
            for grade in entry.grades if entry else ():
                comment = next((c for c in entry.comments if c.name == grade.name), None)
                by_cell[grade.name].append((grade, comment))
        for marks in by_cell.values():
            _share(marks)
    gradebook.db.commit()


def with_doubts(results: Sequence[Result], roster: Roster) -> list[Result]:
    """Members' marks may differ on purpose, but a person must say so."""
    doubts = defaultdict(list)
    tasks = {r.student: tuple(task.score for task in r.tasks) for r in results if r.tasks}
    for group in members(result.record for result in results if result.tasks):
        if len({tasks[record.student] for record in group}) > 1:
            for record in group:
                doubts[record.student].append("the members of the group have different marks")
    for record in (result.record for result in results if result.record.group_name):
        person = roster.by_ids(record.ids)
        if person and person not in roster.members(record.group_name):
            doubts[record.student].append(
                f"the student is no longer listed in '{record.group_name}', whose work this is"
            )
    return [replace(r, concerns=(*r.concerns, *doubts[r.student])) for r in results]


def _share(marks: list[tuple[Any, Any]]) -> None:
    given = {g.manual_score: comment for g, comment in marks if g.manual_score is not None}
    if len(given) != 1:
        return
    ((score, said),) = given.items()
    for grade, comment in marks:
        if grade.manual_score is None:
            grade.manual_score, grade.needs_manual_grade = score, False
            if comment is not None and said.manual_comment:
                comment.manual_comment = said.manual_comment
