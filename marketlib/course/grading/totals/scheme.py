"""Read `[totals]` and `[excused]` from the course file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from marketlib.course.layout import Course, CourseError
from marketlib.course.settings import checked_table, checked_texts

_OF_ASSIGNMENTS, _OF_A_FILE = ("of", "best"), ("file", "column", "out_of")


@dataclass(frozen=True)
class Part:
    """One weighted part: some assignments, or with ``file`` a column of marks given elsewhere.

    ``items`` are the assignments, or else the part's own name. ``best`` is how many count.
    """

    name: str
    weight: float
    items: tuple[str, ...]
    best: int
    file: str = ""
    column: str = ""
    out_of: float = 0


@dataclass(frozen=True)
class Scheme:
    """``excused`` gives students' ids for each item."""

    parts: tuple[Part, ...]
    excused: Mapping[str, Sequence[str]]


def load(course: Course, started: Sequence[str]) -> Scheme:
    """``started`` are the assignments that are graded or have a due date.

    A part that names no assignments takes all of those that no other part has.
    """
    options = course.options
    try:
        tables = checked_table(options.get("totals", {"assignments": {"weight": 100}}), "[totals]")
        tables = {name: _checked(name, table, course) for name, table in tables.items()}
        parts = _parts(tables, started)
        items = [*course.assignments, *(part.name for part in parts if part.file)]
        excused = checked_table(options.get("excused", {}), "[excused]", items)
        return Scheme(
            parts, {i: checked_texts(ids, f"{i} in [excused]") for i, ids in excused.items()}
        )
    except ValueError as error:
        raise CourseError(f"{course.exercises / 'course.toml'}: {error}.") from None


def _checked(name: str, table: Any, course: Course) -> dict[str, Any]:
    where = f"[totals.{name}]"
    if not isinstance(table, dict):
        raise ValueError(f"{name} in [totals] belongs under a part, such as [totals.assignments]")
    own = _OF_A_FILE if "file" in table else _OF_ASSIGNMENTS
    if "file" not in table and table.keys() & _OF_A_FILE:
        raise ValueError(f'{where} needs the sheet that has its marks, as in file = "{name}.csv"')
    checked_table(table, where, ("weight", *own))
    for option in ("weight", *["out_of"] * ("file" in table)):
        if type(table.get(option)) not in (int, float) or not 0 < table[option] < math.inf:
            raise ValueError(f"{where} needs its {option}, a number above 0")
    if type(table.get("best", 1)) is not int or table.get("best", 1) < 1:
        raise ValueError(f"best in {where} must be a whole number, 1 or more")
    for option in table.keys() & {"file", "column"}:
        if not isinstance(table[option], str) or not table[option].strip():
            raise ValueError(f"{option} in {where} must be a name in quotes")
    if "file" in table:
        return table | {"of": [name]}
    if "of" not in table:
        return table | ({"of": [name]} if name in course.assignments else {})
    for item in checked_texts(table["of"], f"of in {where}"):
        if item not in course.assignments:
            raise ValueError(f"{where} has '{item}', which is no assignment of this course")
    if table.get("best", 1) > len(table["of"]):
        raise ValueError(f"{where} counts the best {table.get('best', 1)} of {len(table['of'])}")
    return table


def _parts(tables: dict[str, dict[str, Any]], started: Sequence[str]) -> tuple[Part, ...]:
    named = [item for table in tables.values() for item in table.get("of", ())]
    if twice := [item for item in named if named.count(item) > 1]:
        raise ValueError(f"[totals] counts {twice[0]} twice")
    if not tables:
        raise ValueError("[totals] needs a part, such as [totals.assignments] with weight = 20")
    if len(unnamed := [name for name, table in tables.items() if "of" not in table]) > 1:
        raise ValueError(
            f"[totals.{unnamed[1]}] needs a list of its assignments, under of, or a file of marks"
        )
    parts = []
    for name, table in tables.items():
        items = tuple(table.get("of", [item for item in started if item not in named]))
        if not items:
            raise ValueError(f"[totals.{name}] has no file of marks, and no graded assignment")
        in_file = {option: table[option] for option in _OF_A_FILE if option in table}
        parts.append(Part(name, table["weight"], items, table.get("best", len(items)), **in_file))
    return tuple(parts)
