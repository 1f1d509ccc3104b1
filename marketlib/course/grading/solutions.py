"""Add worked solutions to the feedback, once nobody's deadline is still to come."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from marketlib.course import notebooks
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import ClassRecord, Record
from marketlib.course.layout import Course
from marketlib.course.lms import roster
from marketlib.course.lms.times import parse_time
from marketlib.course.notebooks import code
from marketlib.course.settings import Settings

_MARKER_LINE = re.compile(r"^ *#+ *(BEGIN|END) SOLUTION.*\n?", re.MULTILINE)
_BLANK_LINE = re.compile(r"^(\w+) = \.\.\.\n", re.MULTILINE)
_FOR_THE_MARKER = "*For the marker:*"


def obstacle(
    assignment: str, settings: Settings, group: ClassRecord, records: Sequence[Record]
) -> str:
    """Why solutions cannot go out yet, or nothing if they can."""
    if assignment not in settings.due:
        return f"{assignment} has no date under [due] in course.toml"
    deadlines = [(settings.due[assignment], f"{assignment} is due")]
    extensions: list[tuple[str, datetime | None]] = [
        *settings.extensions.get(assignment, {}).items(),
        *((r.student, datetime.fromisoformat(r.extension)) for r in records if r.extension),
        *((p.ids[0], parse_time(roster.extension(p), settings.zone)) for p in group.roster),
    ]
    deadlines += [(time, f"the extension of {who} ends") for who, time in extensions if time]
    last, what = max(deadlines, key=lambda deadline: deadline[0])
    if datetime.now(UTC) > last + timedelta(minutes=settings.late.grace_minutes):
        return ""
    return f"{what} at {last.astimezone(settings.zone):%Y-%m-%d %H:%M}"


def added(
    course: Course, assignment: str, results: Sequence[Result], *, for_marker: bool = False
) -> list[Result]:
    """The results with each model answer, under the first task that marks it."""
    model = notebooks.load(course.notebook("source", assignment))
    worked = {}
    for cell in model.cells:
        if notebooks.role(cell) == "answer":
            worked[cell.id] = _as_worked(cell.source)
        elif notebooks.role(cell) == "written":
            text = cell.source if for_marker else cell.source.partition(_FOR_THE_MARKER)[0]
            worked[cell.id] = as_plain(text)

    def with_solutions(result: Result) -> Result:
        unused = dict(worked)
        tasks = (replace(task, solution=unused.pop(task.cell, "")) for task in result.tasks)
        return replace(result, tasks=tuple(tasks))

    return list(map(with_solutions, results))


def _as_worked(source: str) -> str:
    r"""
    >>> _as_worked("x = ...\n### BEGIN SOLUTION\nx = 3\n### END SOLUTION")
    'x = 3'
    """
    answered = code.defined(source)
    source = _BLANK_LINE.sub(lambda line: "" if line[1] in answered else line[0], source)
    return _MARKER_LINE.sub("", source).strip("\n")


def as_plain(markdown: str) -> str:
    """The page shows text as it is, so undo what was done for Markdown."""
    text = markdown.strip().replace("<span>&#36;</span>", "$")
    return re.sub(r"(?<!\n)\n(?![\n*|-])", " ", text).replace(_FOR_THE_MARKER, "For the marker:")
