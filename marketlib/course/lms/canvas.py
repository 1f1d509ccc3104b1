"""Canvas: the zip of *Download Submissions*, and the gradebook of *Export* and *Import*."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from marketlib._sheets import Sheet, key
from marketlib.course.lms.files import File
from marketlib.course.lms.source import HandIn, MarksLayout, Person, RosterHeadings, Source

_UPLOAD = r"_(?:(?P<attachment>\d{1,20})_(?P<file>.+)|(?P<typed>(?:text|link)\.html))"
_FILE = re.compile(rf"(?P<name>.*?)(?P<late>_(?i:late))?_(?P<id>\d+){_UPLOAD}")
# A group may be called Team_3, and no real user's number is so short beside so long a one.
_NUMBERED = re.compile(rf"(?P<name>\D*_\d\d?)(?P<late>_(?i:late))?_(?P<id>\d{{3,}}){_UPLOAD}")
_ANONYMOUS = re.compile(rf"(?P<name>)(?P<late>(?i:late)_)?(?P<id>anon_(?:[^\W_]{{5}})){_UPLOAD}")
_REPEAT = re.compile(r"-(\d\d?|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12})(?=(\.[a-zA-Z]\w*)+$)")
_TITLE = re.compile(r"(?P<title>.*) \(\d+\)")  # an assignment's title, and Canvas's number for it
_TOTAL = re.compile(r"(Current|Final) (Score|Points)")
_MAXIMUM = "Points Possible"


class Canvas(Source):
    name, sheet_name, number_heading = "Canvas", "gradebook", "ID"
    is_lms = has_lasting_numbers = flags_late_work = renames_feedback = True
    headings = RosterHeadings(
        preferred_ids=("SIS Login ID",),
        other_ids=("SIS User ID",),
        not_students=(_MAXIMUM, "Student, Test", "Test Student"),
    )

    def recognise(self, file: File) -> HandIn | None:
        readings = (form.fullmatch(file.name) for form in (_ANONYMOUS, _NUMBERED, _FILE))
        if len(file.parts) > 1 or not (match := next(filter(None, readings), None)):
            return None
        own_name, attachment = match["file"] or match["typed"], int(match["attachment"] or 0)
        return_as = file.name.removesuffix(own_name) if attachment else ""
        own = replace(file, attempt=attachment, order=attachment, return_as=return_as)
        return HandIn(
            self.name,
            match["id"],
            match["name"],
            files=[replace(own, parts=(own_name,))],
            marked_late=bool(match["late"]),
            return_as=return_as,
            is_anonymous=match.re is _ANONYMOUS,
        )

    def settle(self, found: list[HandIn]) -> list[HandIn]:
        """A download has only the current attempt, so a student's files are all of one upload.

        Only if some are marked late and some are not have two downloads been mixed.
        """
        uploads, owners = defaultdict(list), defaultdict(set)
        found = [each for each in found if each.name not in ("studenttest", "teststudent")]
        for each in found:
            uploads[each.label, each.marked_late].append(each.files[0].attempt)
            owners[each.files[0].attempt].add(each.label)
        settled = []
        for each in found:
            last = max(uploads[each.label, each.marked_late])
            shared = f"upload {last}" if last and len(owners[last]) > 1 else ""
            settled.append(
                replace(each, files=[replace(each.files[0], attempt=last)], shared=shared)
            )
        return settled

    def uploaded_as(self, file: File) -> str:
        return uploaded_as(file)

    def number_column(self, sheet: Sheet) -> int | None:
        return sheet.column(self.number_heading) if is_gradebook(sheet) else None

    def marks_layout(self, sheet: Sheet) -> MarksLayout:
        titled = {at: _TITLE.fullmatch(text.strip()) for at, text in enumerate(sheet.header)}
        maximum = (number for number, row in sheet.rows.items() if key(row[0]) == key(_MAXIMUM))
        return MarksLayout(
            is_recognised=is_gradebook(sheet),
            titles={at: match["title"] for at, match in titled.items() if match},
            totals=tuple(at for at, text in enumerate(sheet.header) if _TOTAL.search(text)),
            maximum_row=next(maximum, None),
        )


def is_gradebook(sheet: Sheet) -> bool:
    sis = sheet.column("SIS Login ID", "SIS User ID") is not None
    layout = sheet.column("student") == 0 and sheet.column("section") is not None
    return sheet.column("id") is not None and (sis or layout)


def uploaded_as(file: File) -> str:
    """To the name of a file that is uploaded again, Canvas adds -1, and in the end a UUID."""
    return _REPEAT.sub("", file.name) if file.attempt else file.name


def sample_file_name(person: Person, own_name: str, *, is_late: bool) -> str:
    """What a download would call this student's file."""
    return f"{key(person.name)}{'_LATE' * is_late}_{person.lms_id}_9{person.lms_id}_{own_name}"


def sample_gradebook(people: Sequence[Person], title: str, points: float) -> list[list[str]]:
    """The rows of a gradebook with one assignment and no marks."""
    return [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", f"{title} (7002)"],
        [f"    {_MAXIMUM}", "", "", "", "", f"{points:.2f}"],
        *([p.name, p.lms_id, f"00{p.lms_id}0", p.ids[0], "A", ""] for p in people),
    ]
