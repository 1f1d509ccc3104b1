"""Group work: one hand-in, graded for each member, and marked by hand only once."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from marketlib.course.assignments import converters
from marketlib.course.grading.records import Record, Records


def members(records: Iterable[Record]) -> list[list[Record]]:
    """Those who share a hand-in. Someone who then sent other work is no longer among them."""
    found = defaultdict(list)
    for record in records:
        if record.group:
            found[record.group, record.work].append(record)
    return [group for group in found.values() if len(group) > 1]


def share_hand_marks(
    gradebook: Any, store: Records, assignment: str, records: Iterable[Record]
) -> None:
    """A mark that one member was given goes to the others, but for any with a mark of their own."""
    for group in members(records):
        entries = [(r, converters.entry(gradebook, assignment, r.student)) for r in group]
        by_cell = defaultdict(list)
        for record, entry in entries:
            for grade in entry.grades if entry and record.version else ():
                comment = next((c for c in entry.comments if c.name == grade.name), None)
                by_cell[grade.name].append((record, grade, comment))
        copied = [record for name, marks in by_cell.items() for record in _share(name, marks)]
        gradebook.db.commit()
        for record in copied:
            store.put(record)


def _share(name: str, marks: list[tuple[Record, Any, Any]]) -> list[Record]:
    """Return those whose mark changed. Where members' own marks differ, nothing is copied."""
    own = [m for m in marks if m[1].manual_score not in (None, m[0].shared_marks.get(name))]
    if len({grade.manual_score for _, grade, _ in own}) != 1:
        return []
    _, given, said = own[0]
    changed = []
    for record, grade, comment in marks:
        if grade.manual_score != given.manual_score:
            grade.manual_score, grade.needs_manual_grade = given.manual_score, False
            record.shared_marks[name] = given.manual_score
            changed.append(record)
            if comment is not None and said.manual_comment:
                comment.manual_comment = said.manual_comment
    return changed
