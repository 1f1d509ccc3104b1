"""Count a chapter's equations, figures and results as Sphinx does, for its notebook."""

import re
from collections import Counter
from pathlib import Path

from marketlib.course.layout import read_text

TABLE_PREFIX = "tab-"

# In the order of the text: a cell's equation, a typed one, a cell's figure or table, a directive.
_NUMBERED = re.compile(
    r"^(?::equation: *|.*\$\$ *\()(?P<equation>[\w-]+)\)? *$"
    r"|^ +figure:\n(?: +.*\n)*? +name: *(?P<output>[\w-]+) *$"
    r"|^`{3,}\{(?:prf:)?(?P<kind>definition|proposition|table)\}.*\n"
    r"(?:(?::.*\n)*?:(?:label|name): *(?P<label>[\w-]+))?",
    re.MULTILINE,
)


def chapter_number(page: Path) -> int | None:
    """A chapter has the number in its file's name, whichever others the course has."""
    return int(number[1]) if (number := re.match(r"(\d+)-", page.name)) else None


def prefix(chapter: Path) -> str:
    """What a chapter's numbers start with. Another page's start with nothing."""
    return "" if (number := chapter_number(chapter)) is None else f"{number}."


def references(chapter: Path) -> dict[str, str]:
    """What each label is called in the text, such as "(11.3)" or "Figure 11.2"."""
    counts, found = Counter[str](), {}
    for item in _NUMBERED.finditer(read_text(chapter)):
        kind = item["kind"] or "equation"
        if item["output"]:
            kind = "table" if item["output"].startswith(TABLE_PREFIX) else "figure"
        counts[kind] += 1
        if label := item["equation"] or item["output"] or item["label"]:
            count = f"{prefix(chapter)}{counts[kind]}"
            found[label] = f"({count})" if kind == "equation" else f"{kind.capitalize()} {count}"
    return found
