"""A folder with a sub-folder for each id, and a class list of the instructor's own."""

from dataclasses import replace

from marketlib._sheets import Sheet
from marketlib.course.lms.files import File
from marketlib.course.lms.source import HandIn, RosterHeadings, Source


class Folder(Source):
    name = "folder"
    headings = RosterHeadings(
        preferred_ids=(
            *("username", "login", "login id", "netid"),
            *("student id", "student number", "student no"),
        ),
        other_ids=("ID number", "matriculation number", "id", "user id"),
        lms_ids=("canvas id", "canvas user id", "moodle id", "participant id", "lms id"),
        emails=("email address", "email"),
        names=("full name", "student", "name", "student name"),
        times=("handed in",),
        not_students=("total",),
        groups=("group", "group name", "team", "team name", "group code"),
    )

    def in_english(self, sheet: Sheet) -> list[str] | None:
        """Addresses are known by sight, whatever their heading."""
        known = self.headings
        if sheet.column(*known.preferred_ids, *known.other_ids, *known.emails) is not None:
            return None
        for at, heading in enumerate(sheet.header):
            if "@" not in heading and {"@" in row[at] for row in sheet.rows.values()} == {True}:
                return [*sheet.header[:at], "email", *sheet.header[at + 1 :]]
        return None

    def recognise(self, file: File) -> HandIn | None:
        first, *rest = file.parts
        return HandIn(self.name, first, files=[replace(file, parts=tuple(rest))]) if rest else None
