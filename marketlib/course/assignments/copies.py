"""The course that came with the library, and an instructor's copy of it."""

import functools
import os
import tomllib
from pathlib import Path

from marketlib import __version__
from marketlib.course.assignments import baseline
from marketlib.course.layout import CARRIED, LIBRARY, Course, CourseError, library_files, write

COURSE_FILE = "exercises/course.toml"

_FOR_INSTRUCTORS = """# Strategic Bidding in Electricity Markets

Your own copy of the course. In this folder:

| To | Run |
|---|---|
| Read the book, with its instructor's guide | `marketlib book` |
| Make the zip for students | `marketlib assign --bundle` |
| Try grading on a sample class | `marketlib demo` |
| Start the next term, with your edits | `marketlib new-term FOLDER --term NAME` |
| Take in a later edition, once it is installed | `marketlib update` |
| See every command | `marketlib --help` |

`exercises/` holds the model answers, so keep this folder from students.
"""


def start_course(folder: Path) -> Course:
    """Copy the course that came with the library. No file in ``folder`` is replaced."""
    files = edition_files()
    record = baseline.Baseline(__version__, baseline.fingerprints(files))
    fill(folder, files | {baseline.RECORD: record.as_text().encode()})
    return Course(folder.resolve())


def edition_files(*, with_library: bool = False) -> dict[str, bytes]:
    """What `init` copies, or what a folder holds that is run by its own run.py."""
    origin = shipped_course()
    files = listed_files(origin, "book") | listed_files(origin, "instructor")
    if not any(name.startswith("exercises/ps") for name in files):
        raise CourseError("This is a student's copy, with no model answers to start a course from.")
    if not with_library:
        return files | {"README.md": _FOR_INSTRUCTORS.encode()}
    for path in library_files(with_command=True):
        files[path.relative_to(LIBRARY.parent).as_posix()] = path.read_bytes()
    return files | listed_files(origin, "installer")


def is_library(name: str) -> bool:
    """Whether a file is one of those that only a folder with its own run.py has."""
    return name.startswith("marketlib/") or name in _patterns("installer")


def fill(folder: Path, files: dict[str, bytes]) -> None:
    """Write all of ``files`` or, if another file is in the way of one, none."""
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file. Name a new or empty folder.")
    for name, content in files.items():
        path = folder / name
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise CourseError(f"{path} already exists, so nothing was copied. Name a new folder.")
    # The course file comes last, so that no command takes half a copy for a course.
    for name in sorted(files, key=lambda name: name == COURSE_FILE):
        write(folder / name, files[name])


def shipped_course() -> Path:
    """A wheel carries the course inside the library. A checkout has it beside the library."""
    origin = CARRIED if CARRIED.exists() else LIBRARY.parent
    if not os.access(origin, os.X_OK):
        raise CourseError(
            "The course inside this installed marketlib is closed to you, as it is on a hub. "
            "Use `python3 run.py` in a clone instead."
        )
    if not (origin / "pyproject.toml").is_file():
        raise CourseError("This copy of marketlib does not carry the course. Install it again.")
    return origin


def listed_files(root: Path, group: str) -> dict[str, bytes]:
    """The wheel's own lists say which files make up each part."""
    paths = (path for pattern in _patterns(group) for path in root.glob(pattern) if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def _patterns(group: str) -> list[str]:
    return _lists(shipped_course() / "pyproject.toml")[group]


@functools.cache
def _lists(path: Path) -> dict[str, list[str]]:
    project = tomllib.loads(path.read_text("utf-8"))
    return dict(project["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"])
