"""Enter returned marks. Only what a marker changed is taken, and never over another's change."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from marketlib._sheets import key
from marketlib.course.assignments import converters
from marketlib.course.grading.marking.answers import Answer
from marketlib.course.grading.marking.ledger import Ledger, Row, Verdict
from marketlib.course.grading.marking.workbook import Returned
from marketlib.course.terminal import shown

_MARK = re.compile(r"(?P<mark>-?(?:\d+[.,]?\d*|[.,]\d+))(?: */ *(?P<most>\d+))?")


@dataclass
class Outcome:
    """``problems`` are the rows that were not entered, each with the reason."""

    entered: int = 0
    changed: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    #: The answers whose marks were changed or refused, each with whether that was a conflict.
    conflicts: list[tuple[Answer, bool]] = field(default_factory=list)


@dataclass(frozen=True)
class _Change:
    returned: Returned
    row: Row
    before: Verdict
    after: Verdict


def enter(
    gradebook: Any,
    ledger: Ledger,
    current: Sequence[Answer],
    returned: Iterable[Returned],
    *,
    overrule: bool,
) -> Outcome:
    """With ``overrule``, a workbook's mark replaces another in the gradebook."""
    outcome, changes = Outcome(), defaultdict[int, list[_Change]](list)
    where = {
        (s, answer.task.cell): at for at, answer in enumerate(current) for s in answer.students
    }
    texts = {_opening(answer.anonymous_text) for answer in current}
    for line in returned:
        if (row := ledger.rows.get(line.code)) is None:
            if line.mark or line.comment:
                outcome.problems.append(f"{_place(line)}: its code is not one of this assignment's")
            continue
        places = [where[s, row.cell] for s in row.students if (s, row.cell) in where]
        at = next((at for at in places if row.is_for(current[at])), None)
        try:
            change = _change(line, row, None if at is None else current[at], texts, overrule)
        except ValueError as error:
            outcome.problems.append(f"{_place(line)}: {error}")
            continue
        if change and at is not None:
            changes[at].append(change)
        elif change:
            cause = "its student now has no such answer to mark, or the task is void"
            if places:
                cause = "the student has changed the answer since, so it must be marked again"
                row.seen[_file(line)] = change.after  # said once, since the answer gets a new row
            outcome.problems.append(f"{_place(line)}: {cause}")
    for at, each in changes.items():
        _settle(gradebook, current[at], each, outcome, overrule)
    gradebook.db.commit()
    return outcome


def _change(
    line: Returned, row: Row, answer: Answer | None, texts: set[str], overrule: bool
) -> _Change | None:
    """An emptied mark or comment takes nothing away."""
    before = row.last_seen("" if overrule and answer else _file(line))
    mark = _mark(line.mark, answer) if line.mark else before[0]
    after = mark, line.comment or before[1]
    if _same(after, before):
        return None
    beside = _opening(line.answer)
    if answer and beside and beside in texts and beside != _opening(answer.anonymous_text):
        raise ValueError("its code stands beside another row's answer. Undo any sort of one column")
    return _Change(line, row, before, after)


def _mark(text: str, answer: Answer | None) -> float:
    found, most = _MARK.fullmatch(text), answer.task.max_score if answer else None
    if not found or (most and found["most"] and int(found["most"]) != most):
        raise ValueError(f"the mark '{text[:40]}' is not a number of points")
    mark = float(found["mark"].replace(",", "."))
    if most and not 0 <= mark <= most:
        raise ValueError(f"the mark {mark:g} is not between 0 and {most:g}")
    return mark


def _settle(
    gradebook: Any, answer: Answer, changes: list[_Change], outcome: Outcome, overrule: bool
) -> None:
    marks = {c.after[0] for c in changes if c.after[0] != c.before[0]} - {None}
    said = [c.after[1] for c in changes if c.after[1].split() != c.before[1].split()]
    if len(marks) > 1:
        given = "; ".join(f"{_place(c.returned)} gives {c.returned.mark}" for c in changes)
        outcome.problems.append(f"Markers disagree: {given}. Make them agree, or empty one")
        return
    mark, comment = next(iter(marks), None), "\n".join(dict.fromkeys(said))
    task, place = answer.task, _place(changes[0].returned)
    if mark is not None and task.score not in (None, mark):
        if not overrule and all(change.before[0] != task.score for change in changes):
            outcome.problems.append(
                f"{place}: it gives {mark:g}, but the gradebook now has {task.score:g}. Change "
                "the row to agree, or pass --overrule"
            )
            outcome.conflicts.append((answer, True))
            return
        was = f", replacing the comment '{task.comment}'" * bool(overrule and task.comment)
        outcome.changed.append(f"{place}: from {task.score:g} to {mark:g}{was}")
    is_overruled = overrule and mark is not None and task.score not in (None, mark)
    if comment and not is_overruled:
        comment = _merged(task.comment, [change.before[1] for change in changes], comment)
    for result in answer.results:
        entry = converters.entry(gradebook, result.assignment, result.student)
        grade = next(grade for grade in entry.grades if grade.name == task.cell)
        if mark is not None and grade.manual_score in (None, task.score):  # else it is their own
            grade.manual_score, grade.needs_manual_grade = mark, False
        if comment or is_overruled:
            next(c for c in entry.comments if c.name == task.cell).manual_comment = comment
    outcome.conflicts += [(answer, False)] * (mark is not None)
    outcome.entered += mark not in (None, task.score)
    for change in changes:
        change.row.seen[_file(change.returned)] = change.after


def _merged(stored: str, withdrawn: list[str], new: str) -> str:
    """A marker's new comment replaces their own earlier one. Anyone else's stays."""
    for earlier in filter(None, withdrawn):
        stored = "" if stored.split() == earlier.split() else stored.replace(earlier, "", 1).strip()
    return stored if new in stored else f"{stored}\n{new}".strip()


def _opening(answer: str) -> str:
    """Enough to know it by, after a spreadsheet has saved it. A note of ours may come first."""
    return key(re.sub(r"^\[.*\]\s", "", answer))[:300]


def _same(one: Verdict, other: Verdict) -> bool:
    return one[0] == other[0] and one[1].split() == other[1].split()


def _file(line: Returned) -> str:
    return str(line.path.resolve())


def _place(line: Returned) -> str:
    return f"{shown(line.path)}, row {line.number} ({line.code[:12]})"
