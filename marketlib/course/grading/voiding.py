"""Name the tasks that are not to count. `marks.read` leaves them out of each result."""

import re
from collections.abc import Mapping, Sequence

from marketlib._sheets import key
from marketlib.course import notebooks
from marketlib.course.layout import Course, CourseError

_LABEL = re.compile(r"(?:task *)?(?P<number>\d+)(?P<part>[a-z]?)\b", re.IGNORECASE)


def choose(course: Course, assignment: str, wanted: Sequence[str]) -> dict[str, str]:
    """The title of each graded cell that is named: as 4b, as 4 for all its parts, or in full."""
    titles, chosen = _graded(course, assignment), dict[str, str]()
    for text in wanted:
        fits = {name: title for name, title in titles.items() if _is_named(name, title, text)}
        if not fits:
            known = "; ".join(dict.fromkeys(titles.values()))
            raise CourseError(f"{assignment} has no task '{text}'. It has: {known}.")
        chosen |= fits
    return chosen


def require_something_left(course: Course, assignment: str, void: Mapping[str, bool]) -> None:
    if all(void.get(name) is False for name in _graded(course, assignment)):
        raise CourseError(
            f"That would leave {assignment} with no points. Leave it out of [totals] instead."
        )


def _graded(course: Course, assignment: str) -> dict[str, str]:
    release = notebooks.load(course.notebook("release", assignment))
    titles = notebooks.cell_titles(release)
    graded = (cell for cell in release.cells if notebooks.role(cell) in ("check", "written"))
    return {notebooks.grade_id(cell): titles[cell.id] for cell in graded}


def _is_named(name: str, title: str, text: str) -> bool:
    asked, label = _LABEL.fullmatch(text.strip(" .:")), _LABEL.match(title)
    if asked and label:
        return asked["number"] == label["number"] and asked["part"].lower() in ("", label["part"])
    return key(text) in (key(name), key(title))
