"""Moodle: the zip of *Download all submissions*, and the grading worksheet."""

import re
from dataclasses import replace

from marketlib._sheets import Sheet, key
from marketlib.course.lms import moodle_worksheet, times
from marketlib.course.lms.files import File
from marketlib.course.lms.source import HandIn, MarksLayout, Person, RosterHeadings, Source

# A folder for each student or group, or in a flat zip the start of each file's name. Those who are
# in no group share a folder with no number.
_PREFIX = re.compile(r"(?P<name>.*?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+_?(?P<file>.*)")
_NO = "no non nein nee nej nei não nie ne ei nem nu hayır нет ні όχι لا خیر לא いいえ 否 아니오"  # noqa: RUF001


class Moodle(Source):
    name, sheet_name, number_heading = "Moodle", "grading worksheet", "Identifier"
    is_lms = True
    headings = RosterHeadings(
        lms_ids=(number_heading,),
        times=("Last modified (submission)",),
        statuses=("Status",),
        due_dates=("Due date",),
    )

    def recognise(self, file: File) -> HandIn | None:
        first, *rest = file.parts
        if not (match := _PREFIX.fullmatch(first)) or not (match["file"] or rest):
            return None
        return_as = first.removesuffix(match["file"]) + ("/" if rest else "")
        return HandIn(
            self.name,
            match["id"] or match["name"],
            match["name"],
            files=[replace(file, parts=tuple(rest or [match["file"]]))],
            return_as=return_as if match["id"] else "",
        )

    def in_english(self, sheet: Sheet) -> list[str] | None:
        return None if self._is_in_english(sheet) else moodle_worksheet.english_headings(sheet)

    def number_column(self, sheet: Sheet) -> int | None:
        return sheet.column(self.number_heading) if self._is_in_english(sheet) else None

    def number_in(self, cell: str) -> str:
        return re.sub(r"^\D+(?=\d+$)", "", cell)

    def extension(self, person: Person) -> str:
        """It is the only date in the status, with words before it or around it."""
        if not (dated := list(filter(times.looks_like_time, person.status.split(" - ")))):
            return person.status.partition("Extension granted until:")[2].strip(" -")
        words = re.sub(r"^\D*?[:\uff1a]", "", dated[-1]).split()
        first, last = (
            pick(at for at, word in enumerate(words) if re.search(r"\d", word))
            for pick in (min, max)
        )
        # The longest first, since a weekday tells the language and a last word may be PM.
        spans = [(a, b) for a in (0, first - 1, first) for b in (len(words), last + 2, last + 1)]
        readings = (" ".join(words[max(start, 0) : end]) for start, end in spans)
        return next(filter(times.as_written, readings), " ".join(words))

    def concerns(self, person: Person, *, needs_time: bool) -> list[str]:
        found = []
        if moodle_worksheet.is_draft(person.status):
            found.append("Moodle lists it as a draft that was not submitted")
        if needs_time and not person.handed_in:
            found.append("the worksheet has no time for it; give the zip again with a new --roster")
        return found

    def marks_layout(self, sheet: Sheet) -> MarksLayout:
        is_worksheet = self._is_in_english(sheet)
        at, noes = sheet.column("Grade can be changed"), set(map(key, _NO.split()))
        locked = [n for n, row in sheet.rows.items() if at is not None and key(row[at]) in noes]
        grade, scale, refusals = sheet.column("Grade"), sheet.column("Scale"), {}
        if grade is not None and scale is not None and sheet.rows:
            labels = ", ".join(next(iter(sheet.rows.values()))[scale].splitlines())
            refusals[grade] = (
                f"is marked on the scale {labels}, so Moodle would skip a number. Set the "
                "assignment's type of grade to points, and download the worksheet again"
            )
        advice = "In Moodle, tick the box that allows updating records modified more recently."
        return MarksLayout(
            is_recognised=is_worksheet,
            score_heading="Grade" if is_worksheet else "",
            maximum_column=sheet.column("Maximum Grade"),
            comment_column=sheet.column("Feedback comments"),
            locked=dict.fromkeys(locked, "locked in Moodle"),
            refusals=refusals,
            # Its import cannot read its own dates in most languages, and skips those rows.
            advice=advice if is_worksheet and sheet.written_header else "",
        )

    def _is_in_english(self, sheet: Sheet) -> bool:
        return None not in (sheet.column(self.number_heading), sheet.column("Grade"))
