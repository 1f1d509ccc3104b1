"""Whose answer each anonymous row is, and what was last seen in it. Markers never get this."""

import dataclasses
import json
import secrets
from dataclasses import dataclass, field

from marketlib.course.grading.marking import answers
from marketlib.course.grading.marking.answers import Answer
from marketlib.course.layout import Course, CourseError, write

# With no digit or vowel, a code is never taken for a number, a date or a word.
_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"

#: A mark and a comment.
Verdict = tuple[float | None, str]


@dataclass
class Row:
    """``seen`` holds the verdict last taken from each file, and under "" the one written out."""

    students: list[str]
    cell: str
    version: str
    workbook: str
    marker: str
    seen: dict[str, Verdict] = field(default_factory=dict)

    def is_for(self, answer: Answer) -> bool:
        is_same = (self.cell, self.version) == (answer.task.cell, answers.version(answer.task))
        return is_same and bool(set(self.students) & set(answer.students))

    def last_seen(self, file: str) -> Verdict:
        mark, comment = self.seen.get(file, self.seen[""])
        return mark, comment


class Ledger:
    """The rows of one assignment, by their codes."""

    def __init__(self, course: Course, assignment: str) -> None:
        self._path = course.exercises / "records" / f"{assignment}.marking.json"
        try:
            stored = json.loads(self._path.read_bytes()) if self._path.exists() else {}
            self.rows = {code: Row(**row) for code, row in stored.items()}
        except (ValueError, TypeError, AttributeError):
            raise CourseError(
                f"{self._path} is damaged, so no workbook can be read back. Restore it, or delete "
                "it and mark new workbooks. The marks already entered stay."
            ) from None

    def add(self, answer: Answer, workbook: str, marker: str) -> str:
        """Return the new row's code, which is random so that it says nothing of the student."""
        code = "".join(secrets.choice(_LETTERS) for _ in range(8))
        if code in self.rows:
            return self.add(answer, workbook, marker)
        task = answer.task
        seen = {"": (task.score, task.comment)}
        self.rows[code] = Row(
            answer.students, task.cell, answers.version(task), workbook, marker, seen
        )
        return code

    def save(self) -> None:
        stored = {code: dataclasses.asdict(row) for code, row in self.rows.items()}
        write(self._path, json.dumps(stored, indent=1))
