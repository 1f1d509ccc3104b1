"""Recognise work on an earlier edition's copy, which keeps its own numbers and checks."""

import functools
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode

from marketlib.course.assignments import baseline, check_cells, source, terms
from marketlib.course.layout import Course, CourseError, write
from marketlib.course.notebooks import code, role


@dataclass(frozen=True)
class Edition:
    """One assignment as it was: the student's copy, and the code that grades it, by cell."""

    name: str
    release: NotebookNode
    locked: dict[str, str]
    #: The fingerprint of its text.
    text: str = ""


def earlier(course: Course, assignment: str) -> list[Edition]:
    path = course.earlier_editions
    if not path.exists():
        return []
    term = terms.handed_out_under(course, assignment)
    editions = _read(path, path.stat().st_mtime_ns, assignment, term)
    # An update leaves an assignment that has been handed out. Its edition is then not an earlier
    # one, and must not overrule the instructor's own corrections.
    record, name = baseline.stored(course), f"exercises/{assignment}.md"
    if record and baseline.on_disk(course.root / name) != record.newer.get(name):
        return [edition for edition in editions if edition.text != record.files.get(name)]
    return editions


def of_work(
    course: Course, assignment: str, submitted: NotebookNode, release: NotebookNode
) -> Edition | None:
    """The edition that shares more locked cells with the work than today's ``release`` does."""
    theirs = {tuple(code.shown(cell.source)) for cell in submitted.cells}

    def shared(notebook: NotebookNode) -> int:
        locked = (cell for cell in notebook.cells if role(cell) in ("given", "check"))
        return sum(tuple(code.shown(cell.source)) in theirs for cell in locked)

    # The gradebook has one list of cells for an assignment.
    fitting = [e for e in earlier(course, assignment) if _layout(e.release) == _layout(release)]
    best = max(fitting, key=lambda edition: shared(edition.release), default=None)
    return best if best and shared(best.release) > shared(release) else None


def _layout(notebook: NotebookNode) -> list[tuple[str, str, float | None]]:
    return [(c.id, role(c), c.metadata.nbgrader.get("points")) for c in notebook.cells if role(c)]


@functools.lru_cache(maxsize=16)
def _read(path: Path, _modified: int, assignment: str, term: str) -> list[Edition]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.endswith(f"/{assignment}.md")]
            texts = {name.partition("/")[0]: archive.read(name) for name in names}
    except zipfile.BadZipFile:
        raise CourseError(f"{path} is damaged. Copy it again from the course.") from None
    editions = []
    for name, text in texts.items():
        with tempfile.TemporaryDirectory() as folder:
            write(copy := Path(folder, f"{assignment}.md"), text)
            model = source.as_written(copy, term)
        release = source.blank_copy(model)
        for cell in release.cells:
            cell.source = code.without_hidden(cell.source).replace(*source.SIGN_OUT)
        check_cells.isolate(model)
        locked = {cell.id: cell.source for cell in model.cells if role(cell) in ("given", "check")}
        editions.append(Edition(name, release, locked, baseline.fingerprint(text)))
    return editions
