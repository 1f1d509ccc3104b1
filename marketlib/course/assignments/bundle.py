"""The zip for students."""

import io
import json
import zipfile
from collections.abc import Sequence
from pathlib import Path

from marketlib.course.assignments.copies import listed_files, shipped_course
from marketlib.course.layout import LIBRARY, Course, library_files, write

BUNDLE = "bidding-course"

_FOR_STUDENTS = """# Strategic Bidding in Electricity Markets

You need Python 3.11 to 3.15. Unzip this folder, open a terminal in it, and run:

    python3 run.py lab

On Windows, type `py` for `python3`. The first run downloads what the course needs, into this
folder. JupyterLab then opens on `workspace/`, with the chapters and your assignments. Work there,
and leave `handouts/` as it is.

To read the book in your browser, run `python3 run.py book`.

If you are given a newer zip, unzip it over this folder, or move `workspace/` into the new one.
Nothing in `workspace/` is ever overwritten.
"""


def bundle(course: Course, assignments: Sequence[str]) -> Path:
    """Zip the book, the library, and the students' copies with their data files."""
    from marketlib.course.assignments.handout import data_files
    from marketlib.course.assignments.lab import page_notebooks

    files = listed_files(shipped_course(), "installer") | listed_files(course.root, "book")
    for path in library_files(with_command=True):
        files[path.relative_to(LIBRARY.parent).as_posix()] = path.read_bytes()
    files |= {f"handouts/{name}": text.encode() for name, text in page_notebooks(course).items()}
    for name in assignments:
        files[f"handouts/{name}/{name}.ipynb"] = course.notebook("release", name).read_bytes()
        data = data_files(course, name)
        files |= {f"handouts/{name}/{file}": content for file, content in data.items()}
    # Not the course file itself, whose extensions name students.
    files["exercises/course.toml"] = (
        f"term = {json.dumps(course.term, ensure_ascii=False)}\n".encode()
    )
    files["README.md"] = _FOR_STUDENTS.encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in sorted(files.items()):
            archive.writestr(f"{BUNDLE}/{name}", content)
    write(path := course.root / f"{BUNDLE}.zip", packed.getvalue())
    return path
