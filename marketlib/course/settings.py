"""The course file, `exercises/course.toml`: due dates, extensions, late penalties and limits."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from marketlib.course.layout import Course, CourseError

MB = 1_000_000
_Numbers = TypeVar("_Numbers", "Limits", "LatePolicy")
_TOP_LEVEL = (
    "term",
    "timezone",
    "require_sandbox",
    "due",
    "late",
    "extensions",
    "handed_in",
    "limits",
    "book",
    "totals",
    "excused",
    "whose",
    "class",
)


@dataclass(frozen=True)
class Limits:
    """What one student's work may use, and how large a download may be."""

    cell_seconds: float = 30
    submission_seconds: float = 300
    day_seconds: float = 1
    memory_mb: float = 2000
    cell_output_mb: float = 1
    submission_output_mb: float = 10
    disk_mb: float = 100
    processes: float = 32
    notebook_mb: float = 25
    notebook_cells: float = 1000
    archive_mb: float = 2000
    archive_files: float = 20_000


@dataclass(frozen=True)
class LatePolicy:
    """The penalty for each day or part of a day, in percent of the assignment's full marks."""

    percent_per_day: float = 0
    max_percent: float = 100
    grace_minutes: float = 0


@dataclass(frozen=True)
class Settings:
    """Every time is in UTC. ``extensions`` and ``handed_in`` go by assignment, then student."""

    zone: tzinfo | None
    require_sandbox: bool
    due: Mapping[str, datetime]
    late: LatePolicy
    extensions: Mapping[str, Mapping[str, datetime]]
    handed_in: Mapping[str, Mapping[str, datetime]]
    limits: Limits
    #: For a name or number in a download, the id of the student.
    whose: Mapping[str, str] = dataclasses.field(default_factory=dict)
    #: The ids of those who have left, or were never students.
    leave_out: tuple[str, ...] = ()


def load(course: Course) -> Settings:
    """Read the course file. A misspelt name is an error, since it would change marks unseen."""
    options = course.options
    try:
        return _parse(options, course.assignments)
    except ValueError as error:
        raise CourseError(f"{course.exercises / 'course.toml'}: {error}.") from None


def in_utc(moment: datetime, zone: tzinfo | None) -> datetime:
    """A time with no zone of its own is in ``zone``, or else in this computer's."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


def _parse(options: dict[str, Any], assignments: list[str]) -> Settings:
    checked_table(options, "the top of the file", _TOP_LEVEL)
    zone = _zone(options.get("timezone"))

    def section(name: str) -> dict[str, Any]:
        return checked_table(options.get(name, {}), f"[{name}]", assignments)

    def by_student(name: str) -> dict[str, dict[str, datetime]]:
        return {
            assignment: {
                student: _moment(value, f"{student} in [{name}.{assignment}]", zone)
                for student, value in checked_table(students, f"[{name}.{assignment}]").items()
            }
            for assignment, students in section(name).items()
        }

    due = {name: _moment(value, f"{name} in [due]", zone) for name, value in section("due").items()}
    extensions = by_student("extensions")
    for assignment, students in extensions.items():
        if assignment not in due:
            raise ValueError(f"[extensions.{assignment}] needs a date for {assignment} in [due]")
        if early := [student for student, moment in students.items() if moment < due[assignment]]:
            raise ValueError(f"the extension of {early[0]} ends before {assignment} is due")
    required = options.get("require_sandbox", False)
    if not isinstance(required, bool):
        raise ValueError("require_sandbox must be true or false, without quotes")
    whose = checked_table(options.get("whose", {}), "[whose]")
    if odd := [label for label, student in whose.items() if type(student) not in (str, int)]:
        raise ValueError(f'{odd[0]} in [whose] must be like "41004" = "ab123", both in quotes')
    absent = checked_table(options.get("class", {}), "[class]", ["leave_out"]).get("leave_out", [])
    return Settings(
        leave_out=tuple(checked_texts(absent, "leave_out in [class]")),
        whose={label: str(student) for label, student in whose.items()},
        zone=zone,
        require_sandbox=required,
        due=due,
        late=_numbers(LatePolicy, options.get("late", {}), "[late]", allow_zero=True),
        extensions=extensions,
        handed_in=by_student("handed_in"),
        limits=_numbers(Limits, options.get("limits", {}), "[limits]", allow_zero=False),
    )


def checked_table(value: Any, where: str, names: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{where} must be a heading, with lines of name = value below it")
    if names is not None and (unknown := [name for name in value if name not in names]):
        raise ValueError(f"{where} has '{unknown[0]}', but takes only {', '.join(names)}")
    return value


def checked_texts(value: Any, where: str) -> list[str]:
    if not isinstance(value, list) or any(type(each) not in (str, int) for each in value):
        raise ValueError(f"{where} must be a list in square brackets, with each name in quotes")
    return [str(each) for each in value]


def _numbers(kind: type[_Numbers], table: Any, where: str, *, allow_zero: bool) -> _Numbers:
    names = [field.name for field in dataclasses.fields(kind)]
    for name, value in checked_table(table, where, names).items():
        if (
            type(value) not in (int, float)
            or not 0 <= value < math.inf
            or not (value or allow_zero)
        ):
            least = "0 or more" if allow_zero else "above 0"
            raise ValueError(f"{name} in {where} is {value!r}, but must be a number, {least}")
    return kind(**table)


def _zone(name: Any) -> tzinfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise ValueError(f'timezone is {name!r}, but must be a name like "Asia/Tehran"') from None


def _moment(value: Any, where: str, zone: tzinfo | None) -> datetime:
    """A date with no time means the end of that day."""
    if isinstance(value, dict):  # TOML reads the dot in ada.b = ... as a table
        raise ValueError(f"{where} is no date; an id with a dot in it needs quotes around it")
    try:
        if isinstance(value, str):
            value = (datetime if ":" in value else date).fromisoformat(value.strip())
        if not isinstance(value, datetime):
            value = datetime.combine(value, time(23, 59, 59))
    except (ValueError, TypeError):
        raise ValueError(f"{where} is '{value}', but must be like 2027-02-12 17:00:00") from None
    return in_utc(value, zone)
