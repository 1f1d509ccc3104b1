"""The zip of feedback that an LMS takes back, in a form that each student can open."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath

import nbformat

from marketlib.course.grading.marks import Result
from marketlib.course.grading.reports import pages
from marketlib.course.layout import zipped
from marketlib.course.lms import uploads
from marketlib.course.lms.spreadsheet import number

_PUNCTUATION = re.compile(r"[!-#%-/:-@\[-`{-~]")
_LONGEST = 20_000


def packed(results: Sequence[Result]) -> bytes | None:
    """None if no work came through an LMS that takes feedback. A group gets one file."""
    entries = dict(map(_entry, _to_return(results)))
    return zipped(entries) if entries else None


def cannot_be_reached(results: Sequence[Result]) -> list[str]:
    """Those who handed in, but get nothing from a zip that others do."""
    reached = {_recipients(result) for result in _to_return(results)}
    has_zip = any(result.record.return_as for result in results)
    handed_in = (r for r in results if has_zip and (r.record.file or r.record.return_as))
    return [result.student for result in handed_in if _recipients(result) not in reached]


def as_notebook(result: Result) -> str:
    """The feedback page again, in text cells."""
    who = result.record.group_name or result.record.name or result.student
    opening = [f"# {_text(f'{result.assignment}: feedback for {who}')}", _total(result)]
    opening += ["This is only your feedback. Do not save it over your own notebook."]
    opening += ["\n".join(f"- {_text(n[:1].upper() + n[1:])}." for n in result.remarks_for_student)]
    cells = [opening]
    for task in result.tasks:
        score = "pending" if task.score is None else number(task.score)
        parts = [f"## {_text(task.title)}: {score} / {number(task.max_score)}"]
        parts += map(_text, task.hints)
        parts += ["No answer was found in this cell."] * (task.is_written and task.is_blank)
        parts += [f"**Marker's comment:** {_text(task.comment)}"] * bool(task.comment)
        for heading, text in (("Your answer", task.answer), ("Worked solution", task.solution)):
            parts += [f"**{heading}**", _quoted(text, task.is_written)] * bool(text.strip())
        cells.append(parts)
    notebook = nbformat.v4.new_notebook()
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    for at, parts in enumerate(cells):
        text = "\n\n".join(filter(None, parts))
        notebook.cells.append(nbformat.v4.new_markdown_cell(text, id=f"feedback-{at}"))
    return str(nbformat.writes(notebook))


def _recipients(result: Result) -> tuple[str, str]:
    return result.record.group, "" if result.record.group else result.student


def _to_return(results: Sequence[Result]) -> list[Result]:
    """An LMS gives a group's file to every member, so it must be true of them all."""
    scores = defaultdict(set)
    for result in results:
        scores[_recipients(result)].add(result.score)
    possible = (r for r in results if r.record.return_as and _ending(r) is not None)
    return [result for result in possible if len(scores[_recipients(result)]) == 1]


def _entry(result: Result) -> tuple[str, str | bytes]:
    record, ending = result.record, _ending(result)
    name = record.lms.feedback_name(record.return_as, result.assignment)
    if ending == ".html":
        return name, pages.feedback(result)
    if ending == ".zip":
        content: str | bytes = zipped({"feedback.html": pages.feedback(result)})
    else:
        content = as_notebook(result)
    return f"{name.removesuffix('.html')}{ending}", content


def _ending(result: Result) -> str | None:
    """Feedback that will bear the name of the student's own file must be a file of that kind."""
    name = (result.record.return_name or result.record.file_named or ".ipynb").lower()
    if not result.record.lms.renames_feedback or name.endswith((".html", ".htm")):
        return ".html"
    if name.endswith(".zip"):
        return ".zip"
    is_disguised = PurePath(name).suffix in uploads.NOTEBOOK_DISGUISES
    return ".ipynb" if uploads.is_named_as_notebook(name) or is_disguised else None


def _total(result: Result) -> str:
    if result.score is None:
        return "Your work could not be graded, so it has no score yet. Please ask your instructor."
    total = f"**{number(result.score)} of {number(result.max_score)} points**"
    if result.pending_points:
        total += f" so far. {number(result.pending_points)} more are to be marked by hand."
    if result.status == "review":
        total += "\n\nThis score is not final: your instructor has been asked to look at your work."
    return total


def _text(text: str) -> str:
    """As numbered characters, which Markdown and MathJax leave alone."""
    escaped = _PUNCTUATION.sub(
        lambda mark: mark[0] if mark[0] in ",;'\"?%" else f"&#{ord(mark[0])};", text[:_LONGEST]
    )
    lines = escaped.replace("$", "<span>&#36;</span>").splitlines()
    return "<br>".join(line.strip() for line in lines)


def _quoted(text: str, is_prose: bool) -> str:
    if is_prose:
        return f"> {_text(text)}"
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}python\n{text[:_LONGEST]}\n{fence}"
