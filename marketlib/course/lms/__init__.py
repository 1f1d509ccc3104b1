"""Where work comes from and marks go back to. No other package knows these formats.

To add a system, subclass `Source` in a module of its own, and list it in `SOURCES`.
"""

from collections.abc import Iterable

from marketlib._sheets import Sheet
from marketlib.course.lms.blackboard import Blackboard
from marketlib.course.lms.brightspace import Brightspace
from marketlib.course.lms.canvas import Canvas
from marketlib.course.lms.exchange import Exchange
from marketlib.course.lms.folder import Folder
from marketlib.course.lms.moodle import Moodle
from marketlib.course.lms.source import MarksLayout, Origin, Source

#: Asked in this order, so the stricter patterns come first.
SOURCES: list[Source] = [Moodle(), Brightspace(), Blackboard(), Canvas(), Exchange(), Folder()]
#: How a sheet says that a student is excused, or was not set the work, as `key` gives it.
EXCUSED = ("ex", "na", "exempt", "excused")


def named(origin: Origin) -> Source:
    return next((source for source in SOURCES if source.name == origin), Source())


def last_lms(origins: Iterable[Origin]) -> Source:
    """Work that was sent again by email still belongs to the LMS that it first came through."""
    return [Source(), *(source for source in map(named, origins) if source.is_lms)][-1]


def marks_layout(sheet: Sheet) -> MarksLayout:
    """What any source finds in the sheet. A source whose own file it is has the last word."""
    nothing = vars(MarksLayout())
    found = dict(nothing)
    layouts = (source.marks_layout(sheet) for source in SOURCES)
    for layout in sorted(layouts, key=lambda layout: layout.is_recognised):
        found |= {name: value for name, value in vars(layout).items() if value != nothing[name]}
    return MarksLayout(**found)


def listed(form: str = "{0.name}", joint: str = " or ") -> str:
    """Every LMS, for a message.

    >>> listed()
    'Blackboard, Brightspace, Canvas or Moodle'
    """
    *most, last = sorted(form.format(source) for source in SOURCES if source.is_lms)
    return f"{', '.join(most)}{joint}{last}"
