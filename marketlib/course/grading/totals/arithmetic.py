"""Weigh one student's marks, and tell whether anything still open could change the total."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from marketlib.course.grading.totals.scheme import Part


@dataclass(frozen=True)
class Mark:
    """``share`` of full marks as it stands, and the ``least`` and ``most`` that it may end as."""

    share: float
    least: float
    most: float
    points: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Total:
    """All in percent. A student who is excused from a whole part has none for it."""

    percent: float | None
    by_part: Mapping[str, float]
    dropped: tuple[str, ...]
    is_final: bool


def unknown(note: str) -> Mark:
    return Mark(0, 0, 1, note=note)


def total(parts: Sequence[Part], marks: Mapping[str, Mark]) -> Total:
    """An item that ``marks`` lacks is excused. As many are dropped as for anyone else.

    >>> marks = {name: Mark(x, x, x) for name, x in {"a": 0.5, "b": 1, "c": 0, "exam": 0.5}.items()}
    >>> total([Part("sets", 20, ("a", "b", "c"), 2), Part("exam", 80, ("exam",), 1)], marks)
    Total(percent=55.0, by_part={'sets': 75.0, 'exam': 50.0}, dropped=('c',), is_final=True)
    """
    by_part, weights, dropped, is_final = {}, [], [], True
    for part in parts:
        items = sorted((i for i in part.items if i in marks), key=lambda i: -marks[i].share)
        if not items:
            continue
        count = max(1, len(items) - max(0, len(part.items) - part.best))
        by_part[part.name] = 100 * fmean(marks[item].share for item in items[:count])
        weights.append(part.weight)
        dropped += sorted(items[count:])
        least = sorted((marks[item].least for item in items), reverse=True)[:count]
        most = sorted((marks[item].most for item in items), reverse=True)[:count]
        is_final &= least == most and part.best <= len(part.items)
    percent = fmean(by_part.values(), weights) if weights else None
    return Total(percent, by_part, tuple(dropped), is_final and percent is not None)
