"""Generate an assignment's model solution and the student's copy."""

import json
import re
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.api import MissingEntry

from marketlib.course import notebooks
from marketlib.course.assignments import converters, terms
from marketlib.course.assignments.source import as_written, model_solution
from marketlib.course.layout import Course, CourseError, digest, write

# What operating systems and Python leave in a folder.
_LITTER = re.compile(r"[.~].*|__pycache__|Thumbs\.db|desktop\.ini")
# The workspace's own folders.
_TAKEN = ("chapters", "updates")


def assign(course: Course, assignment: str) -> list[Path]:
    """Write both notebooks. Return the paths of copies kept of any that were edited by hand."""
    model, data = model_solution(course, assignment), data_files(course, assignment)
    if assignment in (*_TAKEN, *(page.stem for page in course.extra_notebooks)):
        raise CourseError(f"Rename {course.text(assignment)}: the book uses the name {assignment}.")
    terms.require_same_term(course, assignment)
    _refuse_new_cells(course, assignment, model)
    earlier_terms = terms.history(course, assignment)
    source, release = (course.notebook(stage, assignment) for stage in ("source", "release"))
    backups = [course.back_up(path) for path in (source, release) if was_edited(path)]
    before = {path: path.read_bytes() for path in (source, release) if path.exists()}
    write(source, notebooks.as_text(model))
    try:
        converters.generate_release(course, assignment)
    except CourseError as error:
        for path, content in before.items():
            write(path, content)
        raise CourseError(f"{course.text(assignment)} could not be handed out: {error}") from None
    terms.record(course, assignment, earlier_terms)
    for path in (source, release):
        write(_stamp(path), _content_digest(notebooks.load(path)))
    _place_data(course, assignment, data)
    return backups


def entries(folder: Path) -> list[Path]:
    """The files and folders that go beside an assignment's notebook."""
    found = sorted(folder.iterdir()) if folder.is_dir() else []
    return [p for p in found if not _LITTER.fullmatch(p.name) and p.suffix != ".ipynb"]


def files_in(folder: Path) -> dict[str, bytes]:
    """The content of each of those files, by its path from ``folder``."""
    found: dict[str, bytes] = {}
    for path in entries(folder):
        if path.is_dir():
            found |= {f"{path.name}/{name}": content for name, content in files_in(path).items()}
        else:
            found[path.name] = path.read_bytes()
    return found


def data_files(course: Course, assignment: str) -> dict[str, bytes]:
    return files_in(course.data(assignment))


def is_assigned(course: Course, assignment: str) -> bool:
    return course.notebook("release", assignment).exists() and bool(checksums(course, assignment))


def is_outdated(course: Course, assignment: str) -> bool:
    """Whether the assignment's text, its data or the term has changed since it was assigned."""
    stamp = _stamp(course.notebook("source", assignment))
    # The first edition stamped the checks as they were written.
    forms = model_solution(course, assignment), as_written(course.text(assignment), course.term)
    if stamp.exists() and stamp.read_text() not in map(_content_digest, forms):
        return True
    return placed(course, assignment) != _digests(data_files(course, assignment))


def checksums(course: Course, assignment: str) -> dict[str, str]:
    """nbgrader's digest of each cell that it will grade with; empty if it has none."""
    with converters.gradebook(course) as gradebook:
        try:
            cells = gradebook.find_notebook(assignment, assignment).source_cells
        except MissingEntry:
            return {}
        return {cell.name: cell.checksum for cell in cells}


def _place_data(course: Course, assignment: str, data: dict[str, bytes]) -> None:
    """Files that the instructor put in ``source`` by hand, as nbgrader allows, stay there."""
    dropped = set(placed(course, assignment)) - set(data)
    for stage in ("source", "release"):
        folder = course.notebook(stage, assignment).parent
        for name in dropped:
            (folder / name).unlink(missing_ok=True)
        for name, content in data.items():
            write(folder / name, content)
    if data or dropped:
        write(_data_stamp(course, assignment), json.dumps(_digests(data)))


def placed(course: Course, assignment: str) -> dict[str, str]:
    """The digest of each data file that `assign` last put beside the notebooks."""
    try:
        return dict(json.loads(_data_stamp(course, assignment).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _data_stamp(course: Course, assignment: str) -> Path:
    return course.exercises / "records" / f"{assignment}.data"


def _digests(data: dict[str, bytes]) -> dict[str, str]:
    return {name: digest(content) for name, content in data.items()}


def _refuse_new_cells(course: Course, assignment: str, model: NotebookNode) -> None:
    known = set(checksums(course, assignment))
    changed = known ^ {notebooks.grade_id(cell) for cell in model.cells if notebooks.role(cell)}
    if known and changed:
        with converters.gradebook(course) as gradebook:
            if gradebook.find_assignment(assignment).submissions:
                raise CourseError(
                    f"{assignment} already has graded work, so its cells cannot be added, removed "
                    f"or renamed ({', '.join(sorted(changed))}). Their contents can be changed."
                )


def _stamp(path: Path) -> Path:
    # Outside source/ and release/, whose every file nbgrader hands to the students.
    stage = path.parent.parent
    return stage.parent / "records" / f"{path.stem}.{stage.name}"


def _content_digest(notebook: NotebookNode) -> str:
    """Running a notebook and saving it does not change this."""
    cells = [(cell.source, cell.metadata.get("nbgrader")) for cell in notebook.cells]
    return digest(json.dumps(cells, sort_keys=True))


def was_edited(path: Path) -> bool:
    """Whether a generated notebook has been changed by hand."""
    if not path.exists():
        return False
    try:
        return _stamp(path).read_text() != _content_digest(notebooks.load(path))
    except (OSError, ValueError, AttributeError, TypeError):
        return True
