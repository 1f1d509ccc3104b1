"""Blackboard: the zip of *Assignment File Download*, and the grades of *Work Offline*."""

import contextlib
import os
import re
from collections import Counter
from dataclasses import replace
from datetime import datetime

from marketlib._sheets import Sheet, decode
from marketlib.course.layout import CourseError
from marketlib.course.lms.files import File
from marketlib.course.lms.source import HandIn, MarksLayout, Source

# The title, the username, "attempt" in any language and the time. A receipt has no more.
_FILE = re.compile(
    r"(?P<who>.+?_.+?)_[^\W\d_][^_]*_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
_COLUMN = re.compile(r"(?P<title>.*?) *(?:\[(?P<marked>[^\[\]]*:[^\[\]]*)\] *)?\|\d+")
_POINTS = re.compile(r"[^:]*: *(?P<up_to>\D*)(?P<points>\d[\d.,]*) *(?P<shown_as>.*)")
_FIRST_COLUMNS = ("Last Name", "First Name", "Username", "Student ID")
_RECEIPT = "the text typed into Blackboard"
_NOT_NUMBERS = ("Letter", "Text", "Complete/Incomplete")
_PERCENT = re.compile(r"(?i)per ?cent|porcent|pourcent|pro[cz]ent")


class Blackboard(Source):
    name, sheet_name, number_heading = "Blackboard", "grade download", "Username"
    is_lms = has_lasting_numbers = labels_with_ids = True

    def recognise(self, file: File) -> HandIn | None:
        if len(file.parts) > 1 or not (match := _FILE.fullmatch(file.name)):
            return None
        try:
            time = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
        except ValueError:
            return None
        own = replace(file, parts=(match["file"] or _RECEIPT,)).sent_at(time)
        return HandIn(self.name, match["who"], files=[own])

    def settle(self, found: list[HandIn]) -> list[HandIn]:
        """The title and the username may both hold underscores, so only the receipt parts them."""
        receipts = [each for each in found if each.files[0].name == _RECEIPT]
        work = [each for each in found if each.files[0].name != _RECEIPT]
        texts = {_attempt(each): _text(each.files[0]) for each in receipts}
        students = {who: _student(who, text) for (who, _), text in sorted(texts.items())}
        title = _title({each.label for each in found}, students)
        with_files = set(map(_attempt, work))
        settled = []
        for each in [*work, *(each for each in receipts if _attempt(each) not in with_files)]:
            username, name = students.get(each.label, ("", ""))
            words, file = each.label.split("_"), each.files[0]
            own_name = _original_name(file.name, texts.get(_attempt(each), ""))
            settled.append(
                HandIn(
                    self.name,
                    username or each.label.removeprefix(title),
                    name,
                    files=[replace(file, parts=(own_name,))],
                    aliases=["_".join(words[at:]) for at in range(1, len(words)) if not username],
                    comment=_comment(texts.get(_attempt(each), "")),
                )
            )
        return settled

    def in_english(self, sheet: Sheet) -> list[str] | None:
        columns = [at for at, text in enumerate(sheet.header) if _COLUMN.fullmatch(text.strip())]
        if not columns or columns[0] < len(_FIRST_COLUMNS) or sheet.column("Username") is not None:
            return None
        return [*_FIRST_COLUMNS, *sheet.header[len(_FIRST_COLUMNS) :]]

    def marks_layout(self, sheet: Sheet) -> MarksLayout:
        titles, maxima, totals, refusals = {}, {}, [], {}
        for at, text in enumerate(sheet.header):
            if column := _COLUMN.fullmatch(text.strip()):
                titles[at] = column["title"]
            if column and (marked := _POINTS.fullmatch(column["marked"] or "")):
                is_percent = _PERCENT.match(marked["shown_as"])
                points = re.sub(r",(?=\d{3}\b)", "", marked["points"])
                maxima[at] = "100" if is_percent else points
                totals += [at] * bool(marked["up_to"])
                if marked["shown_as"] in _NOT_NUMBERS:
                    refusals[at] = (
                        f"shows its marks as {marked['shown_as']}. In Blackboard, have it show "
                        "the score, and download it again"
                    )
        if not titles:
            return MarksLayout()
        # Comments are offered only in the download of a single column.
        comments = sheet.column("Feedback to Learner", "Feedback to User")
        form = sheet.column("Feedback Format")
        has_comments = len(titles) == 1 and comments is not None and form is not None
        return MarksLayout(
            is_recognised=True,
            titles=titles,
            maxima=maxima,
            totals=tuple(totals),
            refusals=refusals,
            comment_column=comments if has_comments else None,
            comment_format_column=form if has_comments else None,
            quotes_every_cell=True,
        )


def _attempt(hand_in: HandIn) -> tuple[str, int]:
    return hand_in.label, hand_in.files[0].attempt


def _text(receipt: File) -> str:
    with contextlib.suppress(CourseError):
        return decode(receipt.read(1))[0]
    return ""


def _student(who: str, receipt: str) -> tuple[str, str]:
    """The username and the name, from a first line like "Name: Tam Orr (torr)"."""
    line = re.match(r"[^:\uff1a\n]*[:\uff1a](.*)\((.+)\)\s*$", receipt.partition("\n")[0])
    return (line[2], line[1].strip()) if line and who.endswith(f"_{line[2]}") else ("", "")


def _comment(receipt: str) -> str:
    """Only of a receipt in English, since elsewhere "no comments" would pass for one."""
    found = re.search(r"(?ms)^Comments:\s*$(.*)^Files:", receipt)
    words = " ".join(re.sub(r"</?\w[^<>]*>", " ", found[1]).split()) if found else ""
    return "" if words.startswith("There are no student comments") else words


def _title(labels: set[str], students: dict[str, tuple[str, str]]) -> str:
    """With its underscore. Where no receipt tells, it is what all the names start with."""
    told = Counter(who.removesuffix(user) for who, (user, _) in students.items() if user)
    shared = os.path.commonprefix(sorted(labels))  # noqa: RUF071
    return told.most_common(1)[0][0] if told else shared[: shared.rfind("_") + 1]


def _original_name(name: str, receipt: str) -> str:
    """Blackboard garbles odd letters. The receipt has each true name above the garbled one."""
    for own, stored in re.findall(r"(?m)^\t[^:\n]+: *(.+?)\r?\n\t[^:\n]+: *(.+?)\r?$", receipt):
        match = _FILE.fullmatch(stored)
        if match and match["file"] == name:
            return re.split(r"[/\\]", own)[-1] or name
    return name
