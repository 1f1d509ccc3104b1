"""What nbgrader's gradebook has no place for: who handed in what, and what was last graded."""

import dataclasses
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from marketlib.course.layout import Course, CourseError, write
from marketlib.course.lms import last_lms
from marketlib.course.lms.source import Person, Source

_Stored = TypeVar("_Stored", "Record", "ClassRecord", Person)


@dataclass
class Record:
    """One student's work on one assignment. ``student`` is their id in the gradebook."""

    student: str
    name: str = ""
    #: Every id that they may sign in with. None is known of an LMS's student who is on no roster.
    ids: list[str] = field(default_factory=list)
    origin: str = "folder"
    lms_id: str = ""
    return_as: str = ""
    #: The LMS's number for the upload, which rises with time.
    attempt: int = 0
    #: In ISO form and UTC, or empty if it is not known.
    time: str = ""
    marked_late: bool = False
    #: The student's own due time that the LMS gave, in the same form.
    extension: str = ""
    #: A digest of the notebook's cells; and for each time, that of the work it was first given for.
    work: str = ""
    dated: dict[str, str] = field(default_factory=dict)
    #: For each origin, a digest of the list of files that it last gave.
    seen: dict[str, str] = field(default_factory=dict)
    #: The notebook in `submitted`, and its name when it came. Empty if there is none to grade.
    file: str = ""
    file_named: str = ""
    #: What came with it and is not run, such as a PDF.
    other_files: list[str] = field(default_factory=list)
    failure: str = ""
    notes: list[str] = field(default_factory=list)
    concerns: list[str] = field(default_factory=list)
    #: A digest of all that the last finished run depended on.
    version: str = ""
    run_failure: str = ""
    #: For each graded cell, a digest of the answer that a hand mark would belong to.
    answers: dict[str, str] = field(default_factory=dict)
    #: Hand marks on checks whose answers have since changed.
    outdated_marks: dict[str, float] = field(default_factory=dict)
    #: The concerns that the instructor has looked at, for this version of the answers.
    accepted: list[str] = field(default_factory=list)
    #: The instructor's own score, and the ``work`` that it stands in for.
    given_score: float | None = None
    given_for: str = ""
    #: The written answers on whose marks two markers disagree.
    disputed: list[str] = field(default_factory=list)
    #: The same for all who share one hand-in, and empty for a student's own work.
    group: str = ""
    #: The group's own name, and every id that the group may sign in with.
    group_name: str = ""
    group_ids: list[str] = field(default_factory=list)
    #: The name of the upload that ``return_as`` belongs to.
    return_name: str = ""
    #: Whether it is another member's own upload, which counts for the group.
    is_team_mates: bool = False
    #: The digest of each earlier ``work``.
    replaced: list[str] = field(default_factory=list)

    @property
    def lms(self) -> Source:
        """The system that ``marked_late`` and ``return_as`` came from."""
        return last_lms([*self.seen, self.origin])


@dataclass
class ClassRecord:
    """What one `grade` command leaves for the next."""

    roster: list[Person] = field(default_factory=list)
    unplaced: list[str] = field(default_factory=list)
    out: str = ""
    #: Whether the instructor has asked for worked solutions in the feedback.
    solutions: bool = False
    #: The cells that do not count, each with whether everyone gets its points instead.
    void: dict[str, bool] = field(default_factory=dict)
    #: Whether one member's work counts for their whole group on the roster.
    is_group_work: bool = False


class Records:
    """The records of one assignment, each in a file of its own."""

    def __init__(self, course: Course, assignment: str) -> None:
        self.folder = course.exercises / "records" / assignment
        self._class = self.folder.with_name(f"{assignment}.class.json")

    def get(self, student: str) -> Record:
        """A student whom only stock nbgrader has graded gets a blank record."""
        stored = _read(self.folder / f"{student}.json")
        return _build(Record, {"ids": [student], **stored, "student": student})

    def all(self) -> list[Record]:
        return [self.get(path.stem) for path in sorted(self.folder.glob("*.json"))]

    def put(self, record: Record) -> None:
        _write(self.folder / f"{record.student}.json", record)

    def get_class(self) -> ClassRecord:
        stored = _read(self._class)
        roster = [_build(Person, person) for person in stored.get("roster", [])]
        return _build(ClassRecord, {**stored, "roster": roster})

    def put_class(self, record: ClassRecord) -> None:
        _write(self._class, record)


def lms_numbers(course: Course) -> dict[str, list[str]]:
    """For each assignment, its students' numbers, where the LMS makes new ones each time."""
    stored = {name: Records(course, name).all() for name in course.assignments}
    return {
        name: [r.lms_id for r in records if r.lms_id and not r.lms.has_lasting_numbers]
        for name, records in stored.items()
    }


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError):
        raise CourseError(f"{path} is damaged. Delete it and grade again; marks stay.") from None


def _build(kind: type[_Stored], stored: dict[str, Any]) -> _Stored:
    names = {field.name for field in dataclasses.fields(kind)}
    return kind(**{name: value for name, value in stored.items() if name in names})


def _write(path: Path, record: Record | ClassRecord) -> None:
    write(path, json.dumps(dataclasses.asdict(record), indent=1))
