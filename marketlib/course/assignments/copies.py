"""The course that came with the library, and an instructor's copy of it."""

import os
import tomllib
from pathlib import Path

from marketlib.course.layout import CARRIED, LIBRARY, Course, CourseError, write

_FOR_INSTRUCTORS = """# Strategic Bidding in Electricity Markets

Your own copy of the course. In this folder:

| To | Run |
|---|---|
| Read the book, with its instructor's guide | `marketlib book` |
| Make the zip for students | `marketlib assign --bundle` |
| Try grading on a sample class | `marketlib demo` |
| See every command | `marketlib --help` |

`exercises/` holds the model answers, so keep this folder from students.
"""


def start_course(folder: Path) -> Course:
    """Copy the course that came with the library. No file in ``folder`` is replaced."""
    origin = shipped_course()
    files = listed_files(origin, "book") | listed_files(origin, "instructor")
    if not any(name.startswith("exercises/ps") for name in files):
        raise CourseError("This is a student's copy, with no model answers to start a course from.")
    files["README.md"] = _FOR_INSTRUCTORS.encode()
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file. Name a new or empty folder.")
    for name, content in files.items():
        path = folder / name
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise CourseError(f"{path} already exists, so nothing was copied. Name a new folder.")
    for name, content in files.items():
        write(folder / name, content)
    return Course(folder.resolve())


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
    project = tomllib.loads((shipped_course() / "pyproject.toml").read_text("utf-8"))
    patterns = project["tool"]["hatch"]["build"]["targets"]["wheel"]["hooks"]["custom"][group]
    paths = (path for pattern in patterns for path in root.glob(pattern) if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}
