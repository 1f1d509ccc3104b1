"""Tell the columns of Moodle's grading worksheet by their order and contents, in any language.

The order is: identifier, name, identity fields, status, three dates of an override, group, marker,
grade, maximum or scale, workflow state, whether the grade can change, time of the submission, its
text, time of the grade, comments. Only some are always there.
"""

import re
from collections.abc import Sequence

from marketlib._sheets import Sheet, key, plain
from marketlib.course.lms.times import looks_like_time

Column = Sequence[str]

_STATUS_HEADINGS = {"status", "statut", "estado", "stato", "durum", "statusas", "stav", "tila"}


def english_headings(sheet: Sheet) -> list[str] | None:
    """None if it is no worksheet. A column that is not needed is called by its number."""
    rows = ([plain(cell) for cell in row] for row in sheet.rows.values())
    columns: list[Column] = list(zip(*rows, strict=True))
    if not columns or not _is_identifier(columns[0]) or (found := _anchors(columns)) is None:
        return None
    grade, changeable = found
    names = {0: "Identifier", grade: "Grade", changeable: "Grade can be changed"}
    names[grade + 1] = "Scale" if "\n" in columns[grade + 1][0] else "Maximum Grade"
    stamps = [at for at in range(changeable + 1, len(columns)) if _is_times(columns[at], "-")]
    if len(stamps) > 1:
        names[stamps[0]] = "Last modified (submission)"
    names[stamps[:2][-1] + 1] = "Feedback comments"
    names |= _student_columns(sheet, columns[:grade])
    return [names.get(at, f"(column {at + 1})") for at in range(len(columns))]


def is_draft(status: str) -> bool:
    """In each of 17 languages that we read, only a draft's status starts with a bracketed part."""
    return bool(re.match(r"Draft|[^(\uff08]+[(\uff08].+[)\uff09]", status.partition(" - ")[0]))


def _is_identifier(column: Column) -> bool:
    words = {found and found[1] for found in (re.fullmatch(r"(\D+)\d+", cell) for cell in column)}
    return len(words) == 1 and None not in words


def _is_times(column: Column, none: str) -> bool:
    return all(cell == none or (looks_like_time(cell) and " - " not in cell) for cell in column)


def _anchors(columns: Sequence[Column]) -> tuple[int, int] | None:
    """The grade, and the yes or no that comes just before the first time of modification."""
    for most in reversed(range(3, len(columns))):
        values = set(columns[most])
        if len(values) > 1 or not re.fullmatch(r"\d+([.,\u066b]\d+)?|(?s:.+\n.+)", min(values)):
            continue
        for changeable in range(most + 1, min(most + 3, len(columns) - 1)):
            answers = set(columns[changeable])
            is_yes_or_no = len(answers) <= 2 and all(re.fullmatch(r"\D+", a) for a in answers)
            if is_yes_or_no and "-" not in answers and _is_times(columns[changeable + 1], "-"):
                return most - 1, changeable
    return None


def _student_columns(sheet: Sheet, columns: Sequence[Column]) -> dict[int, str]:
    """Those between the identifier and the grade."""
    places, names = range(1, len(columns)), {}
    email = next((at for at in places if any("@" in cell for cell in columns[at])), 0)
    dated = next((at for at in places if any(columns[at]) and _is_times(columns[at], "")), 0)
    if dated:
        status = max((at for at in range(1, dated) if any(columns[at])), default=1)
        names[status + 2], group = "Due date", status + 4
    else:
        candidates = range(email + 1, len(columns))
        status = max(candidates, key=lambda at: _likeness(sheet, at, columns[at]), default=1)
        group = status + 1
    names[status] = "Status"
    if status > 1:
        names[1] = "Full name"
    if email > 1:
        names[email] = "Email address"
    own = [at for at in range(2, email or status) if _is_ids(columns[at])]
    names |= zip(own, ("Username", "ID number"), strict=False)
    names[next((at for at in range(group, len(columns)) if any(columns[at])), group)] = "Group"
    return {at: name for at, name in names.items() if at < len(columns)}


def _likeness(sheet: Sheet, at: int, column: Column) -> tuple[bool, ...]:
    """How like the status a column is. A department or a group may stand on either side of it."""
    return (
        key(sheet.header[at]) in _STATUS_HEADINGS,
        any(" - " in cell for cell in column),
        any(map(is_draft, column)),
        all(column) and len(set(column)) < len(column),
        at > 1 and not _is_ids(column),
    )


def _is_ids(column: Column) -> bool:
    filled = [cell for cell in column if cell]
    return bool(filled) and len(set(filled)) == len(filled) and not any(" " in c for c in filled)
