"""A student's marks, as read from nbgrader's gradebook and the notebook that it ran."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from nbformat import NotebookNode

from marketlib.course.grading.execution import STOPPED
from marketlib.course.grading.records import Record
from marketlib.course.grading.repairs.writing import as_typed
from marketlib.course.notebooks import OWN, answers_by_check, cell_titles, code, grade_id, role

Status = Literal["graded", "pending", "review", "failed", "missing"]

# The student's computer may have had what the grader lacks.
_OUR_SIDE = ("ModuleNotFoundError", "FileNotFoundError", "PermissionError", "URLError", "EOFError")
_BLANK = ("is still blank", "Is it written yet")


@dataclass(frozen=True)
class Task:
    """One check or written answer. ``score`` is None while it awaits marking by hand."""

    title: str
    score: float | None
    max_score: float
    answer: str
    is_written: bool
    hints: tuple[str, ...]
    comment: str
    mistake: str = ""
    is_blank: bool = False
    #: The name of the answer's cell, and its model answer if the feedback is to show that.
    cell: str = ""
    solution: str = ""
    #: Whether the answer links to a picture that did not come with it.
    lacks_picture: bool = False


@dataclass(frozen=True)
class Result:
    """One row of the grade sheet. ``score`` is None if nothing could be graded.

    ``concerns`` are what a person must look at before the score is final.
    """

    record: Record
    assignment: str
    max_score: float
    score: float | None = None
    tasks: tuple[Task, ...] = ()
    notes: tuple[str, ...] = ()
    concerns: tuple[str, ...] = ()
    failure: str = ""
    signed_in: str = ""
    #: The instructor has set the score, so nothing is left to mark or review.
    is_set: bool = False

    @property
    def student(self) -> str:
        return self.record.student

    @property
    def status(self) -> Status:
        if self.score is None:
            return "failed" if self.failure else "missing"
        if self.open_concerns and not self.is_set:
            return "review"
        return "pending" if self.pending_points else "graded"

    @property
    def open_concerns(self) -> list[str]:
        accepted = set(map(_without_advice, self.record.accepted))
        return [concern for concern in self.concerns if _without_advice(concern) not in accepted]

    @property
    def pending_points(self) -> float:
        return sum(task.max_score for task in self.tasks if task.score is None and not self.is_set)

    @property
    def remarks(self) -> list[str]:
        return [text for text in (self.failure, *self.concerns, *self.notes) if text]

    @property
    def remarks_for_student(self) -> list[str]:
        return list(map(_without_advice, self.remarks))

    @property
    def note(self) -> str:
        if self.status == "missing":
            return "nothing handed in"
        pending = f"{self.pending_points:g} points pending, to be marked by hand"
        remarks = self.remarks if self.open_concerns else self.remarks_for_student
        return "; ".join([*remarks, pending] if self.pending_points else remarks)


def read(
    entry: Any, graded: NotebookNode, record: Record, void: Mapping[str, bool] | None = None
) -> Result:
    """Combine a gradebook's ``SubmittedNotebook`` with the outputs of the graded notebook.

    ``void`` is as in `ClassRecord`. The gradebook keeps what such a task earned.
    """
    facts, titles = graded.metadata.get("marketlib", {}), cell_titles(graded)
    grades = {grade.name: grade for grade in entry.grades}
    comments = {comment.name: comment.manual_comment or "" for comment in entry.comments}
    cells, answers = {grade_id(cell): cell for cell in graded.cells}, answers_by_check(graded)
    notes = [*record.notes, *facts.get("notes", [])]
    concerns = [*record.concerns, *facts.get("concerns", [])]
    own_code = (c.source for c in graded.cells if c.cell_type == "code" and c.id.startswith(OWN))
    defined = {name for source in own_code for name in code.defined(source)}
    tasks: list[Task] = []
    errors: list[NotebookNode] = []
    timed_out, void = False, void or {}
    score, max_score = entry.score, entry.max_score
    for cell in graded.cells:
        name, kind, title = grade_id(cell), role(cell), titles[cell.id]
        raised = [output for output in cell.get("outputs", []) if output.output_type == "error"]
        timed_out |= cell.metadata.get("timed_out", False)
        if kind not in ("check", "written"):
            errors += raised
            continue
        grade, answer = grades[name], cells[answers.get(name, name)]
        by_hand = grade.manual_score is not None
        lost = grade.auto_score is not None and max(grade.auto_score, grade.score) < grade.max_score
        hints = [f"A cell above the check stopped. {_message(error)}" for error in errors[-3:]]
        hints = [*hints, *map(_message, raised)] if lost and raised else []
        is_blank = not raised or any(text in raised[-1].evalue for text in _BLANK)
        task = Task(
            title=title,
            score=grade.score if by_hand or grade.auto_score is not None else None,
            max_score=grade.max_score,
            answer=as_typed(answer.metadata.get("typed", answer.source)),
            is_written=kind == "written",
            hints=(*hints, *cell.metadata.get("remarks", ())),
            comment=comments.pop(grade_id(answer), ""),
            mistake=cell.metadata.get("mistake", ""),
            is_blank=lost and is_blank and not grade.auto_score,
            cell=grade_id(answer),
            lacks_picture=answer.metadata.get("lacks_picture", False),
        )
        tasks.append(task)
        if void.get(name):
            tasks[-1] = replace(task, score=task.max_score, hints=(), mistake="", is_blank=False)
            score += task.max_score - grade.score
            notes.append(f"'{title}' is void, and everyone has its points")
        elif name in void:
            tasks.pop()
            score, max_score = score - grade.score, max_score - task.max_score
            notes.append(f"'{title}' is void, and counts for nobody")
        elif name in record.disputed:
            concerns.append(f"two markers disagree on '{title}'")
        elif by_hand and kind == "check":
            notes.append(f"a mark given by hand replaces the check of '{title}'")
            if record.outdated_marks.get(name) == grade.manual_score:
                concerns.append(f"the hand mark on '{title}' was for an earlier answer")
        elif lost and not by_hand:
            if grade_id(answer) in facts.get("guessed", ()) and not task.mistake:
                concerns.append(f"the answer to '{title}' may be somewhere else in the notebook")
            if kind == "written" and record.other_files:
                concerns.append(
                    f"the answer to '{title}' may be in {', '.join(record.other_files)}"
                )
            if misplaced := _missing_names((*errors, *raised)) & defined:
                concerns.append(f"'{title}' needs {min(misplaced)}, which is defined out of order")
            if causes := [error.ename for error in (*errors, *raised) if error.ename in _OUR_SIDE]:
                concerns.append(f"'{title}' needs something that the grader lacks ({causes[0]})")
            if timed_out:
                concerns.append(f"'{title}' ran out of time, and may be right but slow")
            if name in facts.get("would_pass", ()):
                concerns.append(f"'{title}' is right for the numbers of '{facts['signed_in']}'")
            elif "check.signed_in()" in cell.source and not task.is_blank and _is_unsigned(facts):
                concerns.append(f"'{title}' may have been worked on the numbers of no id")
        errors, timed_out = [], False

    signed, drawn_for = facts.get("signed_in", ""), facts.get("drawn_for", "")
    if signed != drawn_for:
        who = f"signed in as '{signed}'" if signed else "did not sign in"
        notes.append(f"{who}, and was graded on the numbers of '{drawn_for}'")
    elif signed and not record.ids:
        notes.append(f"signed in as '{signed}', which no roster confirms")
    return Result(
        record=record,
        assignment=entry.assignment.name,
        max_score=max_score,
        score=round(score - (entry.late_submission_penalty or 0), 6),
        tasks=tuple(tasks),
        notes=tuple(notes),
        concerns=tuple(concerns),
        signed_in=signed,
    )


def _without_advice(concern: str) -> str:
    """A concern may end by telling the instructor what to give."""
    return concern.partition("; give ")[0]


def _missing_names(errors: Iterable[NotebookNode]) -> set[str]:
    messages = (error.evalue for error in errors if error.ename == "NameError")
    return {name for text in messages for name in re.findall(r"name '(\w+)' is not", text)}


def _is_unsigned(facts: dict[str, Any]) -> bool:
    return "drawn_for" in facts and not facts["signed_in"]


def _message(error: NotebookNode) -> str:
    if error.ename == "CheckFailed":
        return str(error.evalue)
    if error.ename == STOPPED:
        return f"{error.evalue[:1].upper()}{error.evalue[1:]}."
    return f"{error.ename}: {error.evalue}"
