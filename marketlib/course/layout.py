"""Where everything in a course lives."""

import codecs
import hashlib
import io
import os
import re
import shutil
import tomllib
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LIBRARY = Path(__file__).resolve().parent.parent
#: Where a wheel keeps the course, model answers included. A checkout has no such folder.
CARRIED = LIBRARY / "_course"
COURSE_VARIABLE = "MARKETLIB_COURSE"


class CourseError(Exception):
    """A problem that the user can mend. The command prints the message, with no traceback."""


@dataclass(frozen=True)
class Course:
    """A folder that holds the book and, in ``exercises``, an nbgrader course."""

    root: Path

    @classmethod
    def find(cls) -> "Course":
        """The course that run.py names, else the one we are in, else the library's own."""
        if named := os.environ.get(COURSE_VARIABLE):
            places = [Path(named).resolve()]
        else:
            places = [Path.cwd(), *Path.cwd().parents, LIBRARY.parent]
        for place in places:
            if (place / "exercises" / "course.toml").is_file():
                return cls(place)
        raise CourseError(
            f"{places[0]} is not in a course: there is no exercises/course.toml. Go to your "
            "course's folder, or make one with: marketlib init FOLDER"
        )

    @property
    def exercises(self) -> Path:
        return self.root / "exercises"

    @property
    def build(self) -> Path:
        return self.root / "_build"

    @property
    def chapters(self) -> list[Path]:
        return sorted((self.root / "chapters").glob("[0-9]*.md"))

    @property
    def extra_notebooks(self) -> list[Path]:
        """The book's other pages that run, such as the primer."""
        pages = sorted((self.root / "book").glob("*.md"))
        return [path for path in pages if b"\nkernelspec:" in path.read_bytes()[:300]]

    @property
    def assignments(self) -> list[str]:
        """Every notebook in text that lies in ``exercises``. A README there is none."""
        texts = (path for path in self.exercises.glob("[!.]*.md") if path.is_file())
        return sorted(p.stem for p in texts if re.fullmatch(r"ps\d\d", p.stem) or _has_cells(p))

    @property
    def earlier_editions(self) -> Path:
        """The assignments as earlier editions had them, for work that was handed out then."""
        return self.exercises / "earlier-editions.zip"

    @property
    def options(self) -> dict[str, Any]:
        """The course file as it is written. `settings.load` checks it."""
        path = self.exercises / "course.toml"
        try:
            return tomllib.loads(read_text(path))
        except tomllib.TOMLDecodeError as error:
            raise CourseError(f"{path} is not valid TOML: {error}.") from None

    @property
    def term(self) -> str:
        path, term = self.exercises / "course.toml", self.options.get("term")
        if not isinstance(term, str) or not term.strip():
            raise CourseError(f'{path} must name the term, in quotes, as in term = "2027-spring".')
        return term

    def require_assignments(self) -> None:
        if not self.assignments:
            raise CourseError(
                f"{self.exercises} holds no model answers, so this looks like a student's copy. "
                "To open your assignments, use the command lab."
            )

    def text(self, assignment: str) -> Path:
        """The file in which an assignment is written."""
        self.require_assignments()
        if assignment not in self.assignments:
            known = ", ".join(self.assignments)
            raise CourseError(f"There is no assignment {assignment!r}. The course has {known}.")
        return self.exercises / f"{assignment}.md"

    def data(self, assignment: str) -> Path:
        """The folder of files that an assignment brings with it."""
        return self.exercises / "data" / assignment

    def notebook(self, stage: str, assignment: str, student: str = "") -> Path:
        """An assignment's notebook at one of nbgrader's stages, such as ``release``."""
        return self.exercises / stage / student / assignment / f"{assignment}.ipynb"

    def scratch_copy(self, root: Path) -> "Course":
        """A course with the same assignments, but no students and no marks."""
        copy = Course(root)
        copy.exercises.mkdir(parents=True)
        for path in map(self.text, self.assignments):
            shutil.copyfile(path, copy.exercises / path.name)
        for path in (self.exercises / "course.toml", self.earlier_editions):
            if path.exists():
                shutil.copyfile(path, copy.exercises / path.name)
        for name in self.assignments:
            if self.data(name).is_dir():
                shutil.copytree(self.data(name), copy.data(name))
        # Not the instructor's own settings, which may point at the real gradebook.
        (copy.exercises / "nbgrader_config.py").write_text(_DEFAULT_SETTINGS, encoding="utf-8")
        return copy

    def back_up(self, path: Path) -> Path:
        """Keep a copy of a file in ``exercises`` that is about to be replaced."""
        content = path.read_bytes()
        folder = self.exercises / "backups" / path.parent.relative_to(self.exercises)
        copy = folder / f"{path.stem}-{digest(content)[:8]}{path.suffix}"
        write(copy, content)
        return copy


_DEFAULT_SETTINGS = """from pathlib import Path

from marketlib.course.nbgrader_settings import configure

configure(get_config(), Path(__file__).resolve().parent)  # noqa: F821
"""


def _has_cells(path: Path) -> bool:
    content = path.read_bytes().replace(b"\0", b"")  # so that UTF-16 reads as well
    return b"\nkernelspec:" in content[:1000] or b"\n```{code-cell}" in content


def read_text(path: Path) -> str:
    """Read a file that a person edits, as UTF-8 or as the UTF-16 that PowerShell writes."""
    is_wide = path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return path.read_text(encoding="utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise CourseError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None


def write(path: Path, content: str | bytes) -> None:
    """Write a whole file or none of it, whenever the command is stopped."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(
            content.encode(errors="replace") if isinstance(content, str) else content
        )
        if os.name == "nt" and path.exists():
            path.chmod(0o644)  # nbgrader makes its files read-only, and Windows then keeps them
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def zipped(entries: Mapping[str, str | bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return stream.getvalue()


def safe_name(label: str) -> str:
    """A user's text as a file's name, which may not leave its folder or upset Windows."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]|^[. ]|[. ]$', "_", label[:60])
    return name if name == label else f"{name[:50]}-{digest(label)[:6]}"


def digest(*parts: str | bytes) -> str:
    encoded = (p.encode(errors="replace") if isinstance(p, str) else p for p in parts)
    return hashlib.sha256(b"\0".join(encoded)).hexdigest()


def library_files(*, with_command: bool = False) -> list[Path]:
    """The code and data that a notebook can import, or also the command's own."""
    left_out = (CARRIED,) if with_command else (CARRIED, LIBRARY / "course")
    return [
        path
        for path in sorted(LIBRARY.rglob("*"))
        if path.suffix in (".py", ".csv", ".html", ".typed")
        and not any(map(path.is_relative_to, left_out))
        and not any(part.startswith(".") for part in path.relative_to(LIBRARY).parts)
    ]


def library_digest(*, with_command: bool = False) -> str:
    return digest(*(path.read_bytes() for path in library_files(with_command=with_command)))
