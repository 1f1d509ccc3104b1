"""The written answers as a marker should see them: once each, with no name, beside the rubric."""

import base64
import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from marketlib.course import notebooks
from marketlib.course.grading import groups, solutions
from marketlib.course.grading.marks import Result, Task
from marketlib.course.layout import Course, digest

# A shorter id or name may well be a word of the answer.
_SHORTEST_HIDDEN = 5


@dataclass(frozen=True)
class Question:
    """``text`` is the task as the students had it, rubric included."""

    text: str
    model_answer: str


@dataclass(frozen=True)
class Answer:
    """``results`` are those of its authors: one student's, or a group's."""

    task: Task
    results: tuple[Result, ...]

    @property
    def students(self) -> list[str]:
        return [result.student for result in self.results]

    @property
    def anonymous_text(self) -> str:
        own = {text for r in self.results for text in (r.student, r.record.name, *r.record.ids)}
        own |= {" ".join(reversed(text.split(", "))) for text in own}
        hidden = sorted((t for t in own if len(t) >= _SHORTEST_HIDDEN), key=len, reverse=True)
        text = self.task.answer.strip()
        for name in hidden:
            text = re.sub(rf"(?<![\w.]){re.escape(name)}(?!\w|\.\d)", "[name]", text, flags=re.I)
        return text

    @property
    def notes(self) -> str:
        """A rubric may set a length, or forgive a number that has already lost its points."""
        checks = (task for task in self.results[0].tasks if not task.is_written)
        lost = [task.title for task in checks if (task.score or 0) < task.max_score]
        lines = [f"{len(self.task.answer.split())} words."]
        lines += [f"Lost points in: {'; '.join(lost)}."] * bool(lost)
        lines += ["It links to a picture that was not handed in."] * self.task.lacks_picture
        return "\n".join(lines)


def version(task: Task) -> str:
    """A mark belongs to the words that were marked, however they are spaced."""
    return digest(*task.answer.split(), *["no picture"] * task.lacks_picture)


def of_class(results: Sequence[Result], void: Sequence[str]) -> list[Answer]:
    by_student = {
        result.student: result for result in results if result.tasks and not result.is_set
    }
    teams = groups.members(result.record for result in by_student.values())
    authors = [tuple(by_student.pop(record.student) for record in team) for team in teams]
    authors += [(result,) for result in by_student.values()]
    return [
        Answer(task, team)
        for team in authors
        for task in team[0].tasks
        if task.is_written and task.cell not in void
    ]


def questions(course: Course, assignment: str) -> dict[str, Question]:
    """By the name of the answer's cell, in the assignment's order."""
    found, prose = {}, ""
    for cell in notebooks.load(course.notebook("source", assignment)).cells:
        if notebooks.role(cell) == "written":
            task = re.split(r"(?m)^#+ .*$", prose)[-1]
            found[cell.id] = Question(_as_list(task), solutions.as_plain(cell.source))
        if notebooks.role(cell) in ("written", "check"):
            prose = ""
        elif cell.cell_type == "markdown":
            prose += f"\n\n{cell.source}"
    return found


def pictures(course: Course, answer: Answer) -> list[bytes]:
    first, found = answer.results[0], []
    if re.search(r"(?i)!\[|<img", answer.task.answer):
        graded = notebooks.load(course.notebook("autograded", first.assignment, first.student))
        cell = next(cell for cell in graded.cells if cell.id == answer.task.cell)
        for forms in cell.get("attachments", {}).values():
            with contextlib.suppress(ValueError):
                found.append(base64.b64decode(next(iter(forms.values()))))
    return found


def _as_list(markdown: str) -> str:
    r"""A cell cannot hold a table, and a marker need not be told how to type.

    >>> _as_list("Say why.\n\n| Point | For |\n|---|---|\n| 1 | A reason |\n\nDouble-click it.")
    'Say why.\n\n1: A reason'
    """
    text = re.sub(r"(?m)^\|.*\n\|[-:| ]+\n", "", solutions.as_plain(markdown))
    text = re.sub(r"(?m)^\| *(.*?) *\|$", lambda row: row[1].replace(" | ", ": "), text)
    return re.sub(r"(?m)^Double-click.*", "", text).strip()
