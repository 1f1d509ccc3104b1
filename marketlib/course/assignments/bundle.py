"""The zip for students."""

from collections.abc import Sequence
from pathlib import Path

import tomlkit

from marketlib.course.assignments.copies import listed_files, shipped_course
from marketlib.course.book.markup import as_text
from marketlib.course.book.options import ORIGINAL_TITLE
from marketlib.course.book.students_copy import StudentsCopy, students_copy
from marketlib.course.book.used_files import settings
from marketlib.course.layout import LIBRARY, Course, library_files, write, zipped

BUNDLE = "bidding-course"

_SIGN_IN = "Use your username on the course's website, unless your instructor names another id."
_HAND_IN = "Upload it to the assignment of the same name on the course's website."
_README = """# {title}
{byline}
## Start

You need Python 3.11 to 3.15. Unzip this folder, open a terminal in it, and run:

    python3 run.py lab

On Windows, type `py` for `python3`. The first run downloads what the course needs, into this
folder. JupyterLab then opens on `workspace/`, with the chapters and your assignments. Work there,
and leave `handouts/` as it is.

To read the book in your browser, run `python3 run.py book`.

## Sign in

Open an assignment, such as `workspace/{example}/{example}.ipynb`. In its first cell, put your id
between the quotes of `sign_in("")`, and run the cell. There is no password. Some of your numbers
are drawn from the id, so use the same one all term.

{sign_in}

## Hand in

Save the notebook, and press *Validate* in the toolbar, which lists any check that fails. Then hand
in that one `.ipynb` file from `workspace/`, under its own name: not a PDF, and not the folder.

{hand_in}

## A newer zip

Unzip it over this folder, or move `workspace/` into the new one. Nothing in `workspace/` is ever
overwritten.

## Licence

This course is adapted from *{original}*, by its authors.
Its text is under CC BY 4.0 and its code under the MIT License; see `LICENSE`.
"""


def bundle(course: Course, assignments: Sequence[str], book: StudentsCopy | None = None) -> Path:
    """Zip the students' book, the library, and their assignments with their data files."""
    from marketlib.course.assignments.handout import data_files
    from marketlib.course.assignments.lab import page_notebooks

    book = book or students_copy(course)
    files = listed_files(shipped_course(), "installer") | book.files
    files["pyproject.toml"] = _without_the_instructors_files(files["pyproject.toml"])
    files.setdefault("LICENSE", (shipped_course() / "LICENSE").read_bytes())  # pip asks for it
    for path in library_files(with_command=True):
        files[path.relative_to(LIBRARY.parent).as_posix()] = path.read_bytes()
    pages = page_notebooks(course, book.contents)
    files |= {f"handouts/{name}": text.encode() for name, text in pages.items()}
    for name in assignments:
        files[f"handouts/{name}/{name}.ipynb"] = course.notebook("release", name).read_bytes()
        data = data_files(course, name)
        files |= {f"handouts/{name}/{file}": content for file, content in data.items()}
    files["README.md"] = _readme(book, assignments).encode()
    packed = zipped({f"{BUNDLE}/{name}": content for name, content in sorted(files.items())})
    write(path := course.root / f"{BUNDLE}.zip", packed)
    lines = [*summary(book, assignments), "", f"Every file in {path.name}:", *sorted(files), ""]
    write(packing_list(course), "\n".join(lines))
    return path


def packing_list(course: Course) -> Path:
    """Not in the zip, since it also names what was left out."""
    return course.build / f"{BUNDLE}.txt"


def summary(book: StudentsCopy, assignments: Sequence[str]) -> list[str]:
    from marketlib.course.assignments.handout import data_files

    course = book.contents.course
    data = [f"{name}/{file}" for name in assignments for file in data_files(course, name)]
    held = [name for name in course.assignments if name not in assignments]
    return book.summary(
        included={
            "Assignments": assignments,
            "Their data": data,
            "Also": ["README.md", "the library", "its installer"],
        },
        left_out={"Assignments": held},
    )


def _readme(book: StudentsCopy, assignments: Sequence[str]) -> str:
    options = book.contents.options
    title = options.title or str(settings(book.contents.course).get("title") or ORIGINAL_TITLE)
    return _README.format(
        title=as_text(title),
        byline=f"\n*{as_text(options.byline)}*\n" if options.byline else "",
        example=next(iter(assignments), "ps01"),
        sign_in=as_text(options.sign_in) or _SIGN_IN,
        hand_in=as_text(options.hand_in) or _HAND_IN,
        original=ORIGINAL_TITLE,
    )


def _without_the_instructors_files(project: bytes) -> bytes:
    """Their list would tell a student where to look for the model answers."""
    document = table = tomlkit.parse(project)
    for key in ("tool", "hatch", "build", "targets", "wheel", "hooks", "custom"):
        table = table[key]
    table["instructor"] = []
    return tomlkit.dumps(document).encode()
