"""A folder with a sub-folder for each id, and a class list of the instructor's own."""

from dataclasses import replace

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

    def recognise(self, file: File) -> HandIn | None:
        first, *rest = file.parts
        return HandIn(self.name, first, files=[replace(file, parts=tuple(rest))]) if rest else None
