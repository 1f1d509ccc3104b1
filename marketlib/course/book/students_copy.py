"""The book's sources as students get them, for the zip and for the site that is published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import tomlkit
import yaml

from marketlib.course.book.contents import Contents
from marketlib.course.book.tailoring import tailored
from marketlib.course.book.used_files import static_folders, used_files
from marketlib.course.layout import Course, CourseError

_Rows = Mapping[str, Sequence[object]]
_PRIVATE_FOLDERS = ("exercises", "marks", "workspace", "tests", "hub", "updates", ".git")


@dataclass(frozen=True)
class StudentsCopy:
    """``files`` go by their path in the course. ``unused`` lie beside them, and stay behind."""

    contents: Contents
    files: dict[str, bytes]
    used: list[str]
    unused: list[str]

    def summary(self, *, included: _Rows | None = None, left_out: _Rows | None = None) -> list[str]:
        """What went in, and what did not, in a few lines."""
        contents = self.contents
        others = [page.stem for page in contents.pages if contents.number(page) is None]
        teaching = [page.stem for page in contents.teaching_pages]
        went_in: _Rows = {
            "Chapters": contents.numbers,
            "Other pages": others,
            "Files that they use": self.used,
            **(included or {}),
        }
        stayed: _Rows = {
            "Chapters": contents.left_out,
            "Pages of those chapters": [page.stem for page in contents.dependent_pages],
            **(left_out or {}),
            "Teaching pages": teaching,
            "Not in _toc.yml, nor used by a page": self.unused,
            "In _toc.yml, but not found": contents.missing,
        }
        return [*_section("Went in", went_in), *_section("Left out", stayed)]


def _section(heading: str, rows: _Rows) -> list[str]:
    lines = [f"  {name}: {', '.join(map(str, items))}" for name, items in rows.items() if items]
    return [heading, *lines] if lines else []


def students_copy(course: Course) -> StudentsCopy:
    """The pages of `_toc.yml` that are for students, and only the files that those pages use."""
    contents = Contents(course, for_students=True)
    texts = {page: tailored(contents, page) for page in contents.pages}
    used = used_files(contents, texts)
    for path, user in (used | dict.fromkeys(texts, course.root / "_toc.yml")).items():
        _require_shareable(contents, path, user)

    def name(path: Path) -> str:
        return path.relative_to(course.root).as_posix()

    files = {name(page): text.encode() for page, text in texts.items()}
    for path in (*used, course.root / "_config.yml", course.root / "LICENSE"):
        if path.is_file():
            files[name(path)] = path.read_bytes()
    toc = {key: value for key, value in contents.toc.items() if key != "meta"}
    files["_toc.yml"] = yaml.safe_dump(toc, sort_keys=False, allow_unicode=True).encode()
    files["exercises/course.toml"] = _course_file(contents).encode()
    return StudentsCopy(
        contents, files, sorted(map(name, used)), sorted(map(name, _unused(contents, used)))
    )


def _require_shareable(contents: Contents, path: Path, user: Path) -> None:
    course = contents.course
    if not path.is_relative_to(course.root) or ".." in path.parts[len(course.root.parts) :]:
        raise CourseError(
            f"{user} uses {path}, which is outside the course's folder. Copy it into book/."
        )
    is_private = path.relative_to(course.root).parts[0] in _PRIVATE_FOLDERS
    is_handed_out = any(path.is_relative_to(course.exercises / n) for n in ("data", "release"))
    if path in contents.teaching_pages or (is_private and not is_handed_out):
        raise CourseError(
            f"{user} uses {path}, which is not for students. Take that out, or list the page in "
            "the Teaching part of _toc.yml, or copy what students may see into book/."
        )


def _course_file(contents: Contents) -> str:
    """Not the course file itself, whose extensions name students."""
    names = ("title", "instructor", "university")
    book = {name: value for name in names if (value := getattr(contents.options, name))}
    return tomlkit.dumps({"term": contents.course.term} | ({"book": book} if book else {}))


def _unused(contents: Contents, used: dict[Path, Path]) -> set[Path]:
    """Those that the instructor may miss. The rest are accounted for by their pages."""
    course, everything = contents.course, Contents(contents.course)
    folders = (course.root / "book", course.root / "chapters", *static_folders(course))
    lying = {p for folder in folders for p in folder.rglob("*") if p.is_file()}
    hidden = {p for p in lying if any(part[0] == "." for part in p.relative_to(course.root).parts)}
    listed = {page: page.read_bytes().decode(errors="replace") for page in everything.listed}
    return lying - hidden - {*used, *listed, *used_files(everything, listed)}
