"""The course file for the next term: the same settings and comments, without dates or students."""

import re
import tomllib
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import tomlkit

from marketlib.course.assignments.belongings import Students

_BY_STUDENT = ("extensions", "handed_in", "excused", "whose", "class")
_HEADING = re.compile(r"""[#\s]*\[+\s*["']?(\w+)[^\]]*\]+\s*(#.*)?""")
_DATED = re.compile(r"""[#\s]*["']?([^=\n]+?)["']?\s*=\s*["']?\d{4}-\d\d-\d\d.*""")


@dataclass
class _Line:
    """A statement, which may span several lines, a comment or a blank line."""

    text: str
    #: The top-level name that a statement is under, even one that is commented out.
    table: str | None = None
    is_heading: bool = False

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith("#")


def rewrite(
    text: str, term: str, students: Students, assignments: Collection[str], samples: Collection[str]
) -> str:
    """``samples`` are the lines of the course file as it came, whose students are invented."""
    lines, kept = list(_lines(text)), []
    for position, line in enumerate(lines):
        if line.is_comment:
            is_sample = line.text.strip() in samples
            is_named = students.named_in(line.text, in_part=not is_sample)
            if not is_named and (is_sample or not _is_of_students(lines, position, assignments)):
                kept.append(line.text)
        elif line.table not in _BY_STUDENT:
            statement = _without_names(line.text, students)
            is_date = line.table == "due" and not line.is_heading
            kept.append(re.sub(r"(?m)^(?=.)", "# ", statement) if is_date else statement)
    document = tomlkit.parse(re.sub(r"\n{3,}", "\n\n", "".join(kept)).rstrip("\n") + "\n")
    document["term"] = term
    return tomlkit.dumps(document)


def _lines(text: str) -> Iterator[_Line]:
    """Not tomlkit's tables, each of which also holds the comments that lead up to the next."""
    live = commented = None
    pending = ""
    for row in text.rstrip("\n").split("\n"):
        pending += f"{row}\n"
        try:
            parsed = tomllib.loads(pending)
        except tomllib.TOMLDecodeError:
            continue
        line, pending = _Line(pending), ""
        if parsed and line.text.lstrip().startswith("["):
            line.is_heading, live, commented = True, next(iter(parsed)), None
            line.table = live
        elif parsed:
            line.table = live or next(iter(parsed))
        elif heading := _HEADING.fullmatch(row):
            line.is_heading, line.table = True, (commented := heading[1])
        elif "=" in row:
            line.table = commented or live
        elif not row.strip():
            commented = None
        yield line


def _is_of_students(lines: list[_Line], position: int, assignments: Collection[str]) -> bool:
    """A remark goes with the statement below it, or else with the one above, in its paragraph."""

    def nearest(others: list[_Line]) -> _Line | None:
        found = next((line for line in others if line.table or not line.text.strip()), None)
        return found if found and found.table else None

    dated = _DATED.match(lines[position].text)
    if dated and dated[1].removeprefix("due.") not in assignments:
        return True
    if owner := nearest(lines[position:]) or nearest(lines[position::-1]):
        return owner.table in _BY_STUDENT
    below = next((line for line in lines[position:] if line.table), None)
    return bool(below and below.table in _BY_STUDENT and not below.is_heading)


def _without_names(statement: str, students: Students) -> str:
    """Take out a comment at the end of a line, if it names a student."""
    for found in reversed(list(re.finditer(r"[ \t]*#(?=(.*))", statement))):
        shorter = statement[: found.start()] + statement[found.end(1) :]
        try:
            is_comment = tomllib.loads(shorter) == tomllib.loads(statement)
        except tomllib.TOMLDecodeError:
            continue
        if is_comment and students.named_in(found[1], in_part=True):
            return _without_names(shorter, students)
    return statement
