"""The interface that each source of work implements, and what passes through it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from marketlib._sheets import Sheet
from marketlib.course.lms.files import File

#: A source's name. Records store it, so it never changes.
Origin = str


@dataclass
class HandIn:
    """One student's files. ``label`` is their folder's name, or the LMS's number for them.

    ``return_as`` starts the name under which the LMS takes a file of feedback back. ``aliases``
    are other readings of who it is from. Copies of one group's upload have the same ``shared``.
    """

    origin: Origin
    label: str
    name: str = ""
    files: list[File] = field(default_factory=list)
    time: datetime | None = None
    marked_late: bool = False
    return_as: str = ""
    concerns: list[str] = field(default_factory=list)
    aliases: list[str] = field(default_factory=list)
    shared: str = ""
    #: What the student wrote to the instructor on handing in.
    comment: str = ""
    #: The LMS hides who it is from, so no roster can tell.
    is_anonymous: bool = False


@dataclass(frozen=True)
class Person:
    """``ids`` are all that the student may sign in with; the first is the one that we prefer."""

    ids: list[str]
    name: str = ""
    lms_id: str = ""
    handed_in: str = ""
    row: int = field(default=0, compare=False)
    status: str = ""  # in the LMS's words, which may tell of a draft or an extension
    due: str = ""  # this student's own
    group: str = ""


@dataclass(frozen=True)
class RosterHeadings:
    """The headings under which a source's roster gives each fact, the best first."""

    preferred_ids: tuple[str, ...] = ()
    other_ids: tuple[str, ...] = ()
    lms_ids: tuple[str, ...] = ()
    emails: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    times: tuple[str, ...] = ()
    statuses: tuple[str, ...] = ()
    #: Not headings, but the names on rows that are no student's.
    not_students: tuple[str, ...] = ()
    due_dates: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()


@dataclass(frozen=True)
class MarksLayout:
    """Where a sheet takes marks. Columns go by position, and rows as in `Sheet.rows`."""

    #: Whether it is the LMS's whole file, and so needs no word from the instructor.
    is_recognised: bool = False
    #: The heading for the scores, in a file that is for one assignment.
    score_heading: str = ""
    #: In a file for the whole course, the assignment's title above each column of scores.
    titles: Mapping[int, str] = field(default_factory=dict)
    #: Columns that the LMS works out itself, whose headings may name an assignment too.
    totals: tuple[int, ...] = ()
    #: Full marks stand in a row, in a column, or in each column's heading.
    maximum_row: int | None = None
    maximum_column: int | None = None
    maxima: Mapping[int, str] = field(default_factory=dict)
    #: Comments go in as HTML, which another column may have to say.
    comment_column: int | None = None
    comment_format_column: int | None = None
    #: The rows that must not change, each with the reason.
    locked: Mapping[int, str] = field(default_factory=dict)
    #: The columns that cannot take a score, each with the reason and the remedy.
    refusals: Mapping[int, str] = field(default_factory=dict)
    #: What the LMS needs of the file to upload, and what to know before uploading it.
    left_out: tuple[int, ...] = ()
    quotes_every_cell: bool = False
    advice: str = ""


class Source:
    """A place that work comes from. Each overrides what it has, and is listed in `SOURCES`."""

    name: Origin = "the LMS"
    #: An LMS labels work with a number of its own, not with the student's id.
    is_lms = False
    #: That number is the same in every assignment.
    has_lasting_numbers = False
    #: It is the student's own id after all; or it is in none of the LMS's rosters.
    labels_with_ids = hides_numbers = False
    #: Feedback reaches a student under the name of the file that they handed in.
    renames_feedback = False
    #: A download gives the order of the uploads and flags the late ones, but gives no times.
    flags_late_work = False
    #: What messages call the LMS's roster, and its heading for that number.
    sheet_name = number_heading = ""
    headings = RosterHeadings()

    # Recognise a download

    def recognise(self, file: File) -> HandIn | None:
        """Whose file this is, by its path. The hand-in holds it, under the student's own path."""
        return None

    def settle(self, found: list[HandIn]) -> list[HandIn]:
        """Correct what `recognise` made of each file, now that all of them are in view."""
        return found

    def is_index(self, file: File) -> bool:
        """Whether this source adds the file to its downloads, and it is nobody's work."""
        return False

    def recognise_folder(self, folder: Path, assignment: str) -> list[HandIn] | None:
        """Everyone's work, for a source that cannot be read a file at a time."""
        return None

    def uploaded_as(self, file: File) -> str:
        """The name that the student gave a file."""
        return file.name

    # Read a roster

    def in_english(self, sheet: Sheet) -> list[str] | None:
        """The English headings, if this is the source's own sheet in another language."""
        return None

    def number_column(self, sheet: Sheet) -> int | None:
        """The column of the LMS's numbers, where its heading alone would not tell."""
        return None

    def number_in(self, cell: str) -> str:
        """The number in a cell of that column. A word may come first."""
        return re.sub(r"^\D+ (?=\d+$)", "", cell)

    def extension(self, person: Person) -> str:
        """The later due time that the roster gives, as it is written there."""
        return ""

    def concerns(self, person: Person, *, needs_time: bool) -> list[str]:
        """What the roster says of work from this source that a person must look at."""
        return []

    # Write the marks

    def marks_layout(self, sheet: Sheet) -> MarksLayout:
        """What the sheet has of this source's layout, even if it is only a cut-down copy."""
        return MarksLayout()

    # Name the feedback

    def feedback_name(self, return_as: str, assignment: str) -> str:
        """The path of a student's page in the zip that the LMS takes back."""
        return f"{return_as}{assignment}-feedback.html"
