"""Find, among one student's files, the notebook to grade."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from nbformat import NotebookNode

from marketlib._sheets import key
from marketlib.course.grading import repairs
from marketlib.course.grading.repairs import pictures
from marketlib.course.layout import CourseError, digest
from marketlib.course.lms.exchange import SECRET, TIMESTAMP
from marketlib.course.lms.files import File
from marketlib.course.lms.uploads import (
    MOST_FILES,
    PICTURES,
    is_companion,
    is_picture,
    may_be_notebook,
    recency,
    unzipped,
)
from marketlib.course.notebooks import parsing, role
from marketlib.course.settings import MB, Limits

_WRITING = re.compile(r"\.(pdf|docx?|odt|pages|rtf|txt|md|html?|png|jpe?g|heic)$", re.IGNORECASE)
_DRAFT = re.compile(r"draft|(?<![a-z])old|backup|scratch", re.IGNORECASE)


class NoWork(CourseError):
    """The files hold no attempt at this assignment, not even a damaged one."""


@dataclass(frozen=True)
class Submission:
    """``content`` is the file as plain UTF-8. ``companions`` are the files that it uses."""

    file: File
    notebook: NotebookNode
    content: bytes
    notes: tuple[str, ...]
    concerns: tuple[str, ...] = ()
    companions: tuple[File, ...] = ()
    other_files: tuple[str, ...] = ()

    @property
    def work(self) -> str:
        """Running the notebook and saving it again does not change this."""
        return digest(*_text(self.notebook))


def find(
    handed_in: Sequence[File],
    assignment: str,
    release: NotebookNode,
    others: Collection[str],
    limits: Limits,
) -> Submission | None:
    """Read a student's latest work on one assignment, or return None if they handed in nothing.

    Sub-folders named in ``others`` hold other assignments, as they do after `nbgrader collect`.
    """
    mine = [file for file in handed_in if not set(file.parts[:-1]) & set(others)]
    if not mine:
        return None
    mine += unzipped(mine, limits)
    candidates = sorted(filter(may_be_notebook, mine), key=recency, reverse=True)[:MOST_FILES]
    if not candidates:
        for file in mine:
            if not file.size:
                file.read(0)  # a link or a locked folder is the better explanation
        raise NoWork(f"there is no notebook, only {_names(mine)}")

    ours: list[Submission] = []
    damaged: dict[File, CourseError] = {}
    for file in candidates:
        try:
            found = _read(file, assignment, limits)
        except CourseError as error:
            damaged[file] = error
        else:
            ours += [found] if repairs.belongs_to(found.notebook, release) else []
    # An untouched copy beside the real work is no attempt.
    worked = [found for found in ours if _text(found.notebook) != _text(release)]
    if damaged and (not worked or next(iter(damaged)).attempt > worked[0].file.attempt):
        raise next(iter(damaged.values()))
    if not ours:
        raise NoWork(f"{_names(candidates)} holds no answer or check cell of {assignment}")

    attempt = (worked or ours)[0].file.attempt
    same_upload = [found for found in worked or ours if found.file.attempt == attempt]
    latest = min(same_upload, key=lambda found: _draftiness(found, release))
    rivals = [f.file for f in same_upload if _text(f.notebook) != _text(latest.notebook)]
    concerns = [
        f"{e}, so {latest.file.name} was graded" for f, e in damaged.items() if f.attempt == attempt
    ]
    if rivals:
        concerns.append(
            f"{_names([latest.file, *rivals])} differ; the first seems the final one and was graded"
        )
    if later := [file for file in mine if file.attempt > attempt]:
        concerns.append(f"an earlier upload was graded, since the latest has only {_names(later)}")
    notes = latest.notes
    if any(file.attempt < attempt for file in [*damaged, *(found.file for found in worked)]):
        notes += ("this is the latest of several uploads",)
    small = _companions(latest, [file for file in mine if file.attempt <= attempt], limits)
    unread = tuple(
        file.name for file in mine if _WRITING.search(file.name) and file not in candidates
    )
    unread = tuple(name for name in unread if name not in (TIMESTAMP, SECRET))[:5]
    return replace(
        latest, notes=notes, concerns=tuple(concerns), companions=tuple(small), other_files=unread
    )


def _draftiness(found: Submission, release: NotebookNode) -> tuple[int, bool]:
    """How many of the course's cells are still as they were handed out, and what the name says."""
    stubs = {cell.source.strip() for cell in release.cells if role(cell) in ("answer", "written")}
    return len(stubs & set(_text(found.notebook))), bool(_DRAFT.search(found.file.name))


def _companions(found: Submission, files: Sequence[File], limits: Limits) -> list[File]:
    """The code and data beside the notebook, and the pictures that it shows, wherever they lie."""
    usable = [f for f in files if is_companion(f.name) and f.size <= limits.notebook_mb * MB]
    usable.sort(key=recency, reverse=True)
    beside = [file for file in usable if file.parts[:-1] == found.file.parts[:-1]]
    shown = pictures.linked(found.notebook)
    stems = {name.removesuffix(ending) for name in shown for ending in PICTURES} - shown
    # An LMS may have added to a name.
    linked = [f for f in usable if is_picture(f.name) and key(f.name).startswith(tuple(stems))]
    return [
        *[file for file in beside if not is_picture(file.name)][:MOST_FILES],
        *linked[:MOST_FILES],
    ]


def _read(file: File, assignment: str, limits: Limits) -> Submission:
    notebook, content, notes = parsing.parse(file.read(limits.notebook_mb), file.name, limits)
    if file.name != f"{assignment}.ipynb":
        notes.insert(0, f"the file was named '{'/'.join(file.parts[-2:])}'")
    return Submission(file, notebook, content, tuple(notes))


def _text(notebook: NotebookNode) -> list[str]:
    return [cell.source.strip() for cell in notebook.cells]


def _names(found: Sequence[File]) -> str:
    names = ["/".join(file.parts) for file in found if file.name not in (TIMESTAMP, SECRET)]
    return ", ".join(names[:5]) + (" and more" if len(names) > 5 else "") or "an empty folder"
