"""Read `_toc.yml`, the book's table of contents."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from marketlib.course.layout import CARRIED, LIBRARY, CourseError, read_text

LISTS = ("parts", "chapters", "sections", "subtrees", "entries")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")

Entry = dict[str, Any]


def files(entry: Entry) -> Iterator[Entry]:
    """The entries below this one that name a file, in order."""
    for key in LISTS:
        for item in entry.get(key) or []:
            if "file" in item:
                yield item
            yield from files(item)


def read(path: Path) -> Entry:
    def is_sound(entry: object) -> bool:
        lists = (entry.get(key) or [] for key in LISTS) if isinstance(entry, dict) else [None]
        return all(isinstance(items, list) and all(map(is_sound, items)) for items in lists)

    try:
        toc: Entry = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise CourseError(f"{path} is not valid YAML: {error}") from None
    if not is_sound(toc) or "root" not in toc:
        raise CourseError(f"{path} must name a root, and list each page as `- file: book/name`.")
    return toc


def of_the_edition() -> Entry:
    with contextlib.suppress(OSError, CourseError):  # a hub closes it to students
        return read((CARRIED if CARRIED.exists() else LIBRARY.parent) / "_toc.yml")
    return {}


def belongings(toc: Entry, path: Path) -> dict[str, list[int]]:
    """For each page that goes with some chapters, their numbers."""
    try:
        listed = (toc.get("meta") or {}).get("belongs_to") or {}
        return {page: [int(number) for number in numbers] for page, numbers in listed.items()}
    except (AttributeError, TypeError, ValueError):
        raise CourseError(f"{path}: belongs_to takes lines like `book/project: [13]`.") from None


def renumber_parts(toc: Entry) -> None:
    """No text refers to a part by its number, so these close up, unlike the chapters'."""
    captions = ((part, str(part.get("caption")).partition(". ")) for part in toc.get("parts", []))
    numbered = [(part, title) for part, (numeral, _, title) in captions if numeral in _ROMAN]
    for numeral, (part, title) in zip(_ROMAN, numbered, strict=False):
        part["caption"] = f"{numeral}. {title}"
