"""Take the chapters that are left out from the map on the first page."""

import math
import re
from dataclasses import dataclass

from marketlib.course.book.contents import Contents

_BOX = re.compile(
    r'<a href="[^"]*/0*(?P<number>\d+)-[^"]*".*?<rect x="(?P<x>\d+)" y="(?P<y>\d+)" '
    r'width="(?P<width>\d+)" height="(?P<height>\d+)".*?</a>\n?'
)
_ARROW = re.compile(r'<path class="needs" d="(?P<path>[^"]+)"/>\n?')
_MARGIN = 2
_USUAL_WIDTH_REM = 28  # as in book.css

Point = tuple[float, float]


@dataclass(frozen=True)
class _Box:
    left: int
    top: int
    right: int
    bottom: int

    def distance(self, point: Point) -> float:
        x, y = point
        return math.hypot(
            max(self.left - x, 0, x - self.right), max(self.top - y, 0, y - self.bottom)
        )


def fitted(contents: Contents, svg: str) -> str:
    """An arrow that led through a chapter left out now runs on across the place of its box."""
    boxes = {int(found["number"]): _box(found) for found in _BOX.finditer(svg)}
    kept = [box for number, box in boxes.items() if number in contents.numbers]
    if 'class="course-map"' not in svg or len(kept) == len(boxes):
        return svg

    def nearest(point: Point) -> int:
        return min(boxes, key=lambda number: boxes[number].distance(point))

    drawn = (_points(found["path"]) for found in _ARROW.finditer(svg))
    arrows = {(nearest(points[0]), nearest(points[-1])): points for points in drawn}
    routes = [
        route
        for number in contents.numbers
        for earlier in contents.builds_on(number)
        if (route := _route(arrows, earlier, number, set(boxes) - set(contents.numbers)))
    ]
    paths = "".join(
        f'<path class="needs" d="M{"L".join(f"{x:g} {y:g}" for x, y in route)}"/>\n'
        for route in routes
    )
    svg = _BOX.sub(lambda found: found[0] if int(found["number"]) in contents.numbers else "", svg)
    svg = _ARROW.sub("", svg).replace("</svg>", f"{paths}</svg>").replace(' class="short"', "")
    corners: list[Point] = [p for b in kept for p in ((b.left, b.top), (b.right, b.bottom))]
    return _cropped(svg, corners + [point for route in routes for point in route]) if kept else ""


def _box(found: re.Match[str]) -> _Box:
    x, y, width, height = map(int, found.group("x", "y", "width", "height"))
    return _Box(x, y, x + width, y + height)


def _points(path: str) -> list[Point]:
    """The map's arrows use only the commands M, L, H and V."""
    points, x, y = [], 0.0, 0.0
    for command, first, second in re.findall(r"([MLHV]) *([\d.]+)[ ,]*([\d.]*)", path):
        x = x if command == "V" else float(first)
        y = y if command == "H" else float(second or first)
        points.append((x, y))
    return points


def _route(
    arrows: dict[tuple[int, int], list[Point]], start: int, end: int, vacant: set[int]
) -> list[Point]:
    if (start, end) in arrows:
        return arrows[start, end]
    for (origin, stop), points in arrows.items():
        onward = origin == start and stop in vacant and _route(arrows, stop, end, vacant - {stop})
        if onward:
            return points + onward
    return []


def _cropped(svg: str, points: list[Point]) -> str:
    """The boxes keep their size on the page."""
    xs, ys = zip(*points, strict=True)
    left, top = min(xs) - _MARGIN, min(ys) - _MARGIN
    width, height = max(xs) + _MARGIN - left, max(ys) + _MARGIN - top

    def frame(found: re.Match[str]) -> str:
        most = _USUAL_WIDTH_REM * width / float(found[1])
        return f'viewBox="{left:g} {top:g} {width:g} {height:g}" style="max-width: {most:.1f}rem"'

    return re.sub(r'viewBox="0 0 (\d+) \d+"', frame, svg, count=1)
