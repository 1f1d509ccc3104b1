"""Which pages and assignments a course has: `_toc.yml`, less what the course file leaves out."""

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from marketlib.course.book import options, toc_file
from marketlib.course.book.numbering import chapter_number
from marketlib.course.book.toc_file import Entry
from marketlib.course.layout import Course, CourseError, read_text

PAGE_SUFFIXES = (".md", ".ipynb", ".rst")
# For teachers wherever they are listed. So is every other page of the part "Teaching".
_GUIDE = "book/instructors"
_TEACHING = (_GUIDE, "book/lms", "book/grading", "book/running-the-tournament", "book/hub")
#: A row of the first page's table of chapters, which ends with those that it builds on.
CHAPTER_ROW = re.compile(r"^\| *(?P<number>\d+)\. *\[.*\|(?P<needs>[\d, ]*)\| *$", re.MULTILINE)


class Contents:
    """One reading of the book. The students' has no teaching pages.

    ``toc`` is the table of contents of that reading, and ``pages`` are its files, in order.
    """

    def __init__(
        self, course: Course, *, for_students: bool = False, toc: Path | None = None
    ) -> None:
        self.course, self.for_students = course, for_students
        self.options = options.load(course)
        self.teaching_pages: list[Path] = []
        self.dependent_pages: list[Path] = []  # left out with their chapters
        self.missing: list[str] = []
        own, edition = toc or course.root / "_toc.yml", toc_file.of_the_edition()
        listed = toc_file.read(own) if own.exists() or not edition else edition
        # A folder from the first edition does not say which chapter a page belongs to.
        self._belongs_to = toc_file.belongings(edition, own) | toc_file.belongings(listed, own)
        self._named = {self.file(entry["file"]) for entry in toc_file.files(listed)}
        self._named.add(first := self.file(listed["root"]))
        self.first_page = first
        numbers = (*map(self.number, (*self._named, *course.chapters)), *self._needs)
        self._known = {number for number in numbers if number is not None}
        if unknown := [n for n in self.options.chapters if n not in self._known]:
            raise CourseError(
                f"{course.exercises / 'course.toml'}: chapters in [book] has {unknown[0]}, but "
                f"there is no chapter {unknown[0]} in {course.root / 'chapters'}."
            )
        listed = self._expanded(listed)
        self.listed = [path for path in sorted(self._named) if path.is_file()]
        present = set(map(self.number, self.listed))
        self.numbers = sorted(
            n for n in present if n is not None and n in (self.options.chapters or present)
        )
        self.toc = self._pruned(listed, is_teaching=False) or {}
        toc_file.renumber_parts(self.toc)
        kept = (first, *(self.file(entry["file"]) for entry in toc_file.files(self.toc)))
        self.pages = [path for path in kept if path.is_file()]

    def file(self, name: object) -> Path:
        """The page that `_toc.yml` means by a name, which may lack its suffix."""
        paths = (self.course.root / f"{name}{suffix}" for suffix in ("", *PAGE_SUFFIXES))
        return next((path for path in paths if path.is_file()), self.course.root / f"{name}.md")

    def name(self, page: Path) -> str:
        """What Sphinx calls a page."""
        return page.with_suffix("").as_posix().removeprefix(f"{self.course.root.as_posix()}/")

    def number(self, page: Path) -> int | None:
        return chapter_number(page) if page.parent == self.course.root / "chapters" else None

    @property
    def pages_left_out(self) -> list[Path]:
        return sorted({*self.listed, *self.course.chapters} - set(self.pages))

    @property
    def left_out(self) -> list[int]:
        """The chapters that the course does without."""
        return sorted(self._known.difference(self.numbers))

    @property
    def is_whole(self) -> bool:
        """A draft that lies among the chapters, and is in no list, takes nothing from the book."""
        return not set(self.left_out) & set(self._needs or self.left_out)

    def lacks(self, page: Path) -> bool:
        """Whether a page has been left out. A name that is mistyped has not, and stays an error."""
        if page in self.pages or page.suffix not in PAGE_SUFFIXES:
            return False
        is_gone = self.number(page) in self.left_out or self.name(page) in _TEACHING
        return is_gone or page.is_file() or page in self._named

    @property
    def notebooks(self) -> list[Path]:
        """The pages that run."""
        running = (*self.course.chapters, *self.course.extra_notebooks)
        return [path for path in running if path in self.pages]

    @property
    def assignments(self) -> list[str]:
        """Those of the chosen chapters: ps06 goes with chapter 6."""
        has_chapters = bool(self.numbers or self.left_out)
        return [
            name
            for name in self.course.assignments
            if _chapter_of(name) in self.numbers or (_chapter_of(name) and not has_chapters)
        ]

    @property
    def assignments_left_out(self) -> list[str]:
        return [name for name in self.course.assignments if _chapter_of(name) in self.left_out]

    def builds_on(self, number: int) -> list[int]:
        """The chosen chapters that one builds on, directly or through chapters left out."""
        direct = self._needs.get(number, [])
        reached = {
            earlier
            for skipped in self._before(number, through=self.left_out) & set(self.left_out)
            for earlier in self._needs.get(skipped, [])
        }
        kept = {*direct, *reached} & set(self.numbers)
        implied = {earlier for n in kept for earlier in self._before(n, through=[*self._needs])}
        return sorted(n for n in kept if n in direct or n not in implied)

    def notes(self) -> list[str]:
        """What an instructor should know of the choice."""
        notes = [
            f"Chapter {number} is chosen in course.toml, but left out, since _toc.yml lacks it."
            for number in self.options.chapters
            if number not in self.numbers
        ]
        return notes + [
            f"Chapter {number} builds on chapter {earlier}, which is left out."
            for number in self.numbers
            for earlier in self._needs.get(number, [])
            if earlier not in self.numbers
        ]

    def notes_on(self, named: Sequence[str]) -> list[str]:
        """The same, of the assignments that a command was given."""
        if named:
            astray = [name for name in named if name in self.assignments_left_out]
            return [f"{name} goes with a chapter that is left out." for name in astray]
        of_chapters = (*self.assignments, *self.assignments_left_out)
        return [
            f"{name} was held back, since it goes with no chapter. Name it to hand it out."
            for name in self.course.assignments
            if name not in of_chapters
        ]

    @cached_property
    def _needs(self) -> dict[int, list[int]]:
        text = read_text(self.first_page) if self.first_page.is_file() else ""
        return {
            int(row["number"]): [int(n) for n in re.findall(r"\d+", row["needs"])]
            for row in CHAPTER_ROW.finditer(text)
        }

    def _before(self, number: int, through: list[int]) -> set[int]:
        found, waiting = set[int](), [number]
        while waiting:
            new = set(self._needs.get(waiting.pop(), [])) - found
            found |= new
            waiting += new.intersection(through)
        return found

    def _expanded(self, entry: Entry) -> Entry:
        """The same, with the files that each `glob` matches in its place."""

        def matches(item: Entry) -> list[Entry]:
            if "glob" not in item:
                return [self._expanded(item)]
            found = {p for end in PAGE_SUFFIXES for p in self.course.root.glob(item["glob"] + end)}
            new = sorted(path for path in found - self._named if not path.name.startswith("."))
            self._named.update(new)
            return [{"file": self.name(path)} for path in new]

        lists = {
            key: [each for item in entry[key] or [] for each in matches(item)]
            for key in toc_file.LISTS
            if key in entry
        }
        return entry | lists

    def _pruned(self, entry: Entry, *, is_teaching: bool) -> Entry | None:
        if "file" in entry:
            page = self.file(entry["file"])
            is_teaching = is_teaching or self.name(page) in _TEACHING
            if not self._keeps(page, is_teaching=is_teaching):
                return None
        elif "caption" in entry:  # a part, which may have been given another name
            opens_with = [self.name(self.file(each["file"])) for each in toc_file.files(entry)][:1]
            is_teaching |= opens_with == [_GUIDE] or str(entry["caption"]).lower() == "teaching"
        elif "url" in entry and is_teaching and self.for_students:
            return None
        kept = {key: value for key, value in entry.items() if key not in toc_file.LISTS}
        for key in toc_file.LISTS:
            items = (self._pruned(item, is_teaching=is_teaching) for item in entry.get(key, []))
            if remaining := [item for item in items if item]:
                kept[key] = remaining
        if not kept.keys() & set(toc_file.LISTS):
            kept.pop("options", None)
        return kept if kept.keys() & {"root", "file", "url", *toc_file.LISTS} else None

    def _keeps(self, page: Path, *, is_teaching: bool) -> bool:
        number = self.number(page)
        if is_teaching:
            self.teaching_pages.append(page)
            if self.for_students:
                self.numbers = [n for n in self.numbers if n != number]
                return False
        if number is not None and self.options.chapters and number not in self.options.chapters:
            return False
        owners = self._belongs_to.get(self.name(page))
        if owners and set(owners) <= set(self.left_out):
            self.dependent_pages.append(page)
            return False
        if not page.is_file():
            self.missing.append(self.name(page))
            return not self.for_students  # the instructor's own build warns of it
        return True


def _chapter_of(assignment: str) -> int | None:
    return int(found[1]) if (found := re.fullmatch(r"ps(\d\d)", assignment)) else None
