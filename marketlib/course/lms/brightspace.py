"""D2L Brightspace: the zip of an assignment's *Download*, and the grades of *Export*."""

import re
from dataclasses import replace

from marketlib._sheets import Sheet
from marketlib.course.lms import times
from marketlib.course.lms.files import File
from marketlib.course.lms.source import HandIn, MarksLayout, RosterHeadings, Source

# The user's number and the assignment's; then the name, the time and, in a flat zip, the file.
_PREFIX = re.compile(r"(?P<id>\d+)-\d+ - (?P<rest>.+)")
# A file's name cannot hold a colon, so 9:26 is written 926.
_TIME = re.compile(r"(?P<day>.*\d{4}.*\s)(?P<hour>\d\d?)(?: h |[:_.])?(?P<minute>\d\d)(?P<end>\D*)")
_ITEM = re.compile(
    r"(?P<title>.*) (?P<kind>Points Grade|Grade Symbol|Scheme Symbol|Text Grade)(?: *<(?P<of>.*)>)?"
)
_LAST_COLUMN = "End-of-Line Indicator"
_OTHER_COLUMNS = ("OrgDefinedId", "Username", "Last Name", "First Name", "Email", _LAST_COLUMN)


class Brightspace(Source):
    name, sheet_name, number_heading = "Brightspace", "grade export", "OrgDefinedId"
    is_lms = has_lasting_numbers = hides_numbers = True
    headings = RosterHeadings(other_ids=(number_heading,))

    def recognise(self, file: File) -> HandIn | None:
        first, *rest = file.parts
        if not (match := _PREFIX.fullmatch(first)):
            return None
        fields = match["rest"].split(" - ")
        dated = next((at for at, text in enumerate(fields) if at and _TIME.fullmatch(text)), None)
        if dated is None:
            names, own_name = (fields, "") if rest else (fields[:1], " - ".join(fields[1:]))
        else:
            names, own_name = fields[:dated], " - ".join(fields[dated + 1 :])
        if not (rest or own_name):
            return None
        return_as = f"{first}/" if rest else first.removesuffix(own_name)
        own, concerns = replace(file, parts=tuple(rest or [own_name]), return_as=return_as), []
        if dated is not None:
            text = _TIME.sub(r"\g<day>\g<hour>:\g<minute>\g<end>", fields[dated])
            if time := times.as_written(text):
                own = own.sent_at(time)
            else:
                concerns.append(f"the time '{fields[dated]}' could not be read")
        return HandIn(
            self.name,
            match["id"],
            " - ".join(names),
            files=[own],
            return_as=return_as,
            concerns=concerns,
            aliases=names,
        )

    def is_index(self, file: File) -> bool:
        return file.parts == ("index.html",)

    def marks_layout(self, sheet: Sheet) -> MarksLayout:
        items = {at: _ITEM.fullmatch(text.strip()) for at, text in enumerate(sheet.header)}
        numeric = {
            at: item for at, item in items.items() if item and item["kind"] == "Points Grade"
        }
        if not numeric and sheet.column(_LAST_COLUMN) is None:
            return MarksLayout()
        named = {item["title"] for item in numeric.values()}
        others = {at: i for at, i in items.items() if i and i["title"] not in named}
        maxima = {at: re.search(r":(\d[\d.,]*)", item["of"] or "") for at, item in numeric.items()}
        imported = {at for at, item in items.items() if item and item["kind"] != "Scheme Symbol"}
        imported.update(at for at in map(sheet.column, _OTHER_COLUMNS) if at is not None)
        return MarksLayout(
            is_recognised=True,
            titles={at: item["title"] for at, item in (numeric | others).items()},
            maxima={at: found[1] for at, found in maxima.items() if found},
            refusals=dict.fromkeys(
                others, "takes no points. Export a numeric item, with 'Points grade' ticked"
            ),
            # An import fails on a column that is no grade item, or that Brightspace works out.
            left_out=tuple(at for at in range(len(sheet.header)) if at not in imported),
            advice="Brightspace shows imported marks to the students at once.",
        )
