"""Fill in the instructor's own copy of the LMS's grade file."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from marketlib._sheets import Sheet, key, plain
from marketlib.course import lms
from marketlib.course.grading.marks import Result
from marketlib.course.layout import CourseError
from marketlib.course.lms import roster, spreadsheet
from marketlib.course.lms.roster import Roster
from marketlib.course.lms.source import MarksLayout, Person
from marketlib.course.lms.spreadsheet import amount, number

_TITLES = "ps|problem ?set|pset|assignment|homework|hw"
_FORMULA = re.compile(r"\s*([=@]|[+-].*[(|!])")


@dataclass
class Filled:
    """The file to upload. ``left`` gives, for each reason, the students whose cell is untouched."""

    text: str = ""
    column: str = ""
    count: int = 0
    scaled_to: float | None = None
    replaced: list[str] = field(default_factory=list)
    left: dict[str, list[str]] = field(default_factory=dict)
    advice: str = ""


def fill(
    path: Path, assignment: str, results: Sequence[Result], column: str | None, pending: bool
) -> Filled:
    """Only final scores go in, and with ``pending`` those that lack only a hand mark."""
    sheet = roster.read_sheet(path)
    people = Roster(roster.people(sheet, path))
    layout = lms.marks_layout(sheet)
    if not (layout.is_recognised or column):
        raise CourseError(
            f"{path} is neither {lms.listed('a {0.name} {0.sheet_name}', ' nor ')}. "
            "To fill it in all the same, name the column for the scores with --column."
        )
    at = find_column(sheet, path, assignment, column or layout.score_heading)
    header = sheet.written_header or sheet.header
    filled = Filled(column=header[at], advice=layout.advice)
    if at in layout.refusals:
        raise CourseError(f"{path}, '{filled.column}', {layout.refusals[at]}.")
    if sheet.encoding == "xlsx":  # there each cell had a type, which in CSV it has not
        for row in (header, *sheet.rows.values()):
            row[:] = [spreadsheet.as_text(text) if _FORMULA.match(text) else text for text in row]
    has_commas = any(re.fullmatch(r"\d+,\d\d?", row[at]) for row in sheet.rows.values())
    owners: dict[int, str] = {}
    for result in results:
        person = _person(people, result)
        if result.status != "graded" and not (pending and result.status == "pending"):
            reason: str = result.status
        elif person is None:
            reason = f"not in {path.name}"
        elif (other := owners.setdefault(person.row, result.student)) != result.student:
            raise CourseError(f"{path}, row {person.row}, fits both {other} and {result.student}.")
        elif key((row := sheet.rows[person.row])[at]) in lms.EXCUSED:
            reason = "excused, or not set this work"
        elif person.row in layout.locked:
            reason = layout.locked[person.row]
        else:
            out_of = _maximum(sheet, layout, row, at)
            _enter(filled, result, row, at, out_of, f"{path}, '{filled.column}'")
            row[at] = row[at].replace(".", ",") if has_commas else row[at]
            _comment(layout, row, result)
            continue
        filled.left.setdefault(reason, []).append(result.student)
    filled.text = _as_text(sheet, layout, [header, *sheet.rows.values()], at)
    return filled


def refuse_sheet_of(path: Path, numbers: Mapping[str, Sequence[str]], assignment: str) -> None:
    """A file for one assignment would put these marks in place of that one's.

    ``numbers`` gives, for each assignment, the numbers that the LMS made for it alone.
    """
    sheet = roster.read_sheet(path)
    if not lms.marks_layout(sheet).score_heading:
        return
    listed = {person.lms_id for person in roster.people(sheet, path)}
    owners = [name for name, theirs in numbers.items() if listed.intersection(theirs)]
    if assignment not in owners and (owners or numbers.get(assignment)):
        raise CourseError(
            f"{path} belongs to {next(iter(owners), 'another assignment')}, whose marks it would "
            f"replace. Download the one of the LMS's assignment for {assignment}."
        )


def find_column(
    sheet: Sheet, path: Path, assignment: str, named: str, option: str = "--column"
) -> int:
    """The column that is ``named``, or else the one with the assignment's usual title."""
    layout, written = lms.marks_layout(sheet), sheet.written_header or sheet.header
    titles = [layout.titles.get(at, text) for at, text in enumerate(sheet.header)]
    if named:
        readings = (written, sheet.header, titles)
        found = (
            [at for at, text in enumerate(each) if key(text) == key(named)] for each in readings
        )
        fits = next(filter(None, found), [])
    else:
        usual = _usual_title(assignment)
        fits = [at for at, title in enumerate(titles) if usual.search(title)]
        fits = [at for at in fits if at not in layout.totals]
        # A column of groups or of notes may bear the assignment's name too.
        fits = [at for at in fits if at in layout.titles] or [
            at for at in fits if all(_is_for_scores(row[at]) for row in sheet.rows.values())
        ]
    if len(fits) == 1:
        return fits[0]
    offered = [written[at] for at in fits or layout.titles] or written
    raise CourseError(
        f"{path} has {'several columns' if fits else 'no column'} for {named or assignment}. "
        f"{'Name one' if fits else 'Add one, or name one'} with {option}: {'; '.join(offered)}."
    )


def _is_for_scores(cell: str) -> bool:
    return amount(cell) is not None or key(cell) in ("", *lms.EXCUSED)


def _maximum(sheet: Sheet, layout: MarksLayout, row: list[str], at: int) -> str:
    if layout.maximum_column is not None:
        return row[layout.maximum_column]
    if layout.maximum_row is not None:
        return sheet.rows[layout.maximum_row][at]
    return layout.maxima.get(at, "")


def _enter(
    filled: Filled, result: Result, row: list[str], at: int, out_of: str, where: str
) -> None:
    assert result.score is not None
    most = amount(out_of) if out_of.strip() else result.max_score
    if most is None:
        raise CourseError(f"{where} is marked out of '{out_of}', which is no number.")
    if most and most != result.max_score:
        filled.scaled_to = most
    score = number(result.score * (most or result.max_score) / result.max_score)
    if re.search(r"\d", row[at]) and amount(row[at]) != float(score):
        filled.replaced.append(result.student)
    row[at] = score.replace(".", ",") if "," in out_of and "." not in out_of else score
    filled.count += 1


def _usual_title(assignment: str) -> re.Pattern[str]:
    """
    >>> [bool(_usual_title("midterm-2").search(t)) for t in ("Midterm 2", "Midterm 21", "Midterm")]
    [True, False, False]
    """
    if number := re.fullmatch(r"ps(\d+)", assignment):
        words = [f"(?:{_TITLES})", number[1]]
    else:
        words = re.findall(r"\d+|[^\W\d_]+", assignment)
    parts = (f"0*{int(word)}" if word.isdecimal() else word for word in words)
    return re.compile(rf"\b{'[ _#-]*'.join(parts)}(?![\d.]?\d)\b", re.IGNORECASE)


def _person(people: Roster, result: Result) -> Person | None:
    """An LMS's number comes last, since in another's file it could be someone else's."""
    record = result.record
    ids = [name for name in (record.student, *record.ids) if name != record.lms_id]
    if person := people.by_ids(ids, record.name):
        return person
    is_number_safe = record.lms_id and (people.has_numbers or not record.ids)
    if is_number_safe and (person := people.by_label(record.lms, record.lms_id)):
        return person
    return people.by_name(record.name) if record.lms.hides_numbers and not record.ids else None


def _comment(layout: MarksLayout, row: list[str], result: Result) -> None:
    """A comment of the instructor's own stays."""
    at, start = layout.comment_column, f"{result.assignment}: "
    if at is None or not result.tasks:
        return
    if re.sub(r"^(\s|<[^>]*>)*", "", plain(row[at]))[: len(start)] not in ("", start):
        return
    is_only_feedback = not result.record.return_as  # else the marker's words go back in the zip
    tasks = [
        f"{task.title} {'pending' if task.score is None else number(task.score)}"
        f"/{number(task.max_score)}"
        + f" ({task.comment})"
        * (is_only_feedback and bool(task.comment))
        for task in result.tasks
    ]
    text = html.escape(start + "; ".join([*tasks, *result.remarks_for_student]), quote=False)
    row[at] = " ".join(text.replace("\\", "&#92;").split())  # PHP reads \" as an escaped quote
    if layout.comment_format_column is not None:
        row[layout.comment_format_column] = "HTML"


def _as_text(sheet: Sheet, layout: MarksLayout, rows: list[list[str]], filled: int) -> str:
    left_out = set(layout.left_out) - {filled}
    kept = ([text for at, text in enumerate(row) if at not in left_out] for row in rows)
    delimiter = ";" if sheet.delimiter == ";" else ","
    mark = "" if sheet.encoding == "utf-8" else "\ufeff"  # so that Excel still reads the accents
    return mark + spreadsheet.verbatim(kept, delimiter, quote_all=layout.quotes_every_cell)
