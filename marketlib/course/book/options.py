"""The table `[book]` of the course file: the title, who teaches, and which chapters."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from marketlib.course.layout import Course, CourseError
from marketlib.course.settings import checked_table

ORIGINAL_TITLE = "Strategic Bidding in Electricity Markets"


@dataclass(frozen=True)
class BookOptions:
    """What is not set is empty. With no ``chapters``, the book has all that `_toc.yml` lists."""

    title: str = ""
    instructor: str = ""
    university: str = ""
    chapters: tuple[int, ...] = ()
    sign_in: str = ""
    hand_in: str = ""

    @property
    def byline(self) -> str:
        return ", ".join(filter(None, (self.instructor, self.university)))


def load(course: Course) -> BookOptions:
    """A misspelt name is an error, since students would get another book than was meant."""
    path = course.exercises / "course.toml"
    try:
        return _parse(course.options) if path.is_file() else BookOptions()
    except ValueError as error:
        raise CourseError(f"{path}: {error}.") from None


def _parse(options: dict[str, Any]) -> BookOptions:
    names = [field.name for field in dataclasses.fields(BookOptions)]
    table = checked_table(options.get("book", {}), "[book]")
    for heading, other in options.items():
        if heading != "book" and heading.lower() in ("book", "books"):
            raise ValueError(f"[{heading}] must be spelt [book]")
        # What is left when the # goes from a line, but not from the heading above it.
        beside = [heading, *other] if isinstance(other, dict) else [heading]
        if heading != "book" and (astray := [name for name in names if name in beside]):
            raise ValueError(f"{astray[0]} must stand below the heading [book]")
    checked_table(table, "[book]", names)
    texts = {name: _text(name, value) for name, value in table.items() if name != "chapters"}
    return BookOptions(
        chapters=_chapters(table["chapters"]) if "chapters" in table else (), **texts
    )


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} in [book] is {value!r}, but must be text, in quotes")
    return " ".join(value.split())


def _chapters(value: Any) -> tuple[int, ...]:
    if not isinstance(value, list) or not value or any(type(each) is not int for each in value):
        raise ValueError(
            f"chapters in [book] is {value!r}, but must list their numbers, as in [1, 2, 6]"
        )
    if twice := [number for number in value if value.count(number) > 1]:
        raise ValueError(f"chapters in [book] has {twice[0]} twice")
    return tuple(value)
