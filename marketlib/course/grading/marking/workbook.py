"""The marker's file: write it so that students' text stays text, and read what comes back."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import openpyxl
import PIL.Image
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from marketlib import _sheets
from marketlib.course.grading.marking.answers import Answer, Question
from marketlib.course.layout import CourseError, write

#: Each heading, and its column's width in letters. The first seven fit a laptop's screen.
_COLUMNS = {
    "Code": 12,
    "Answer": 68,
    "Mark": 6,
    "Out of": 7,
    "Comment": 22,
    "Task and rubric": 36,
    "Model answer": 52,
    "Notes": 24,
    "Pictures": 70,
}
_TO_FILL_IN = ("Mark", "Comment")
_HEADINGS_ROW, _LINE_POINTS, _PICTURE_PIXELS = 2, 13, 480
# Excel's own limits.
_TALLEST_POINTS, _LONGEST_TEXT = 409, 32_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Line:
    code: str
    answer: Answer
    pictures: Sequence[bytes] = ()


@dataclass(frozen=True)
class Returned:
    """One row as the marker left it."""

    path: Path
    number: int
    code: str
    answer: str
    mark: str
    comment: str


def save(path: Path, title: str, lines: Sequence[Line], questions: Mapping[str, Question]) -> None:
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Marking"
    advice = "Fill in the yellow cells and save. Students will see the comments."
    _put(sheet["A1"], f"{title}. {advice}")
    for at, (heading, width) in enumerate(_COLUMNS.items(), 1):
        cell = sheet.cell(_HEADINGS_ROW, at, heading)
        cell.font = Font("Calibri", bold=True)
        sheet.column_dimensions[cell.column_letter].width = width
    if not any(line.pictures for line in lines):
        sheet.column_dimensions[cell.column_letter].hidden = True  # the last column
    sheet.freeze_panes, sheet.sheet_view.zoomScale = sheet.cell(_HEADINGS_ROW + 1, 1), 90
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    for number, line in enumerate(lines, _HEADINGS_ROW + 1):
        _add(sheet, number, line, questions[line.answer.task.cell])
    packed = io.BytesIO()
    book.save(packed)
    write(path, packed.getvalue())


def read(path: Path) -> list[Returned]:
    """Rows may have been sorted or deleted, columns moved or added, and the file saved as CSV."""
    try:
        sheet = _sheets.read(path, {"code", "mark"}.__contains__, "'Code' and 'Mark'")
    except ValueError as error:
        raise CourseError(f"{error}.") from None
    except OSError as error:
        raise CourseError(f"{path} cannot be read: {error.strerror}.") from None
    code, answer, mark, comment = map(sheet.column, ("Code", "Answer", *_TO_FILL_IN))
    if code is None or mark is None:
        raise CourseError(f"{path} needs both of its columns 'Code' and 'Mark'.")
    return [
        Returned(
            path,
            number,
            _sheets.plain(row[code]).upper(),
            "" if answer is None else row[answer],
            _sheets.plain(row[mark]),
            "" if comment is None else row[comment].replace("\r\n", "\n").strip(),
        )
        for number, row in sheet.rows.items()
    ]


def _add(sheet: Any, number: int, line: Line, question: Question) -> None:
    task, text = line.answer.task, line.answer.anonymous_text
    values: dict[str, str | float | None] = {
        "Code": line.code,
        "Answer": text,
        "Mark": task.score,
        "Out of": task.max_score,
        "Comment": task.comment,
        "Task and rubric": f"{task.title}\n{question.text}",
        "Model answer": question.model_answer,
        "Notes": line.answer.notes,
    }
    if len(text) > _LONGEST_TEXT:
        values["Answer"] = f"[Too long for a cell. Read it all in formgrader.]\n{text}"
    elif _height(text, "Answer") > _TALLEST_POINTS:
        values["Answer"] = f"[Longer than this row. Double-click to read it all.]\n{text}"
    cells = {heading: sheet.cell(number, at) for at, heading in enumerate(_COLUMNS, 1)}
    for heading, cell in cells.items():
        _put(cell, values.get(heading))
        cell.font, cell.alignment = Font("Calibri", 10), Alignment(wrap_text=True, vertical="top")
        cell.border = Border(bottom=Side("thin"), right=Side("thin", "BBBBBB"))
        if heading in _TO_FILL_IN:
            cell.fill = PatternFill("solid", fgColor="FFF8DC")
    cells["Comment"].number_format = "@"  # so that a comment may start with a minus
    rule = DataValidation("decimal", "0", f"{task.max_score:g}", showErrorMessage=True)
    rule.error, rule.allow_blank = f"Give a number from 0 to {task.max_score:g}.", True
    rule.add(cells["Mark"])
    sheet.add_data_validation(rule)
    heights = [_height(str(value or ""), heading) for heading, value in values.items()]
    if picture := _side_by_side(line.pictures):
        sheet.add_image(picture, cells["Pictures"].coordinate)
        _put(cells["Notes"], f"{values['Notes']}\nIts pictures are to the right.")
        heights.append(picture.height * 0.75 + _LINE_POINTS)
    sheet.row_dimensions[number].height = min(max(heights), _TALLEST_POINTS)


def _put(cell: Any, value: str | float | None) -> None:
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = _NOT_IN_XML.sub("", value[:_LONGEST_TEXT])
        # Text now, and still text after the marker has double-clicked it.
        cell.data_type, cell.quotePrefix = "s", True


def _height(text: str, heading: str) -> float:
    """Spreadsheets do not fit a row to its text on opening. Wide scripts take twice the room."""
    widths = (sum(1 + (letter >= "\u2e80") for letter in line) for line in text.split("\n"))
    lines = sum(max(1, math.ceil(width / (1.1 * _COLUMNS[heading]))) for width in widths)
    return (lines + 1) * _LINE_POINTS


def _side_by_side(contents: Sequence[bytes]) -> Any:
    """Drawn afresh, so that nothing else in a student's file reaches the marker."""
    pictures = []
    for content in contents[:6]:
        try:
            picture = PIL.Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "GIF"))
            picture.thumbnail((2 * _PICTURE_PIXELS, _PICTURE_PIXELS))
            pictures.append(picture.convert("RGBA"))
        except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError):
            continue
    if not pictures:
        return None
    size = sum(p.width for p in pictures), max(p.height for p in pictures)
    strip, left, packed = PIL.Image.new("RGB", size, "white"), 0, io.BytesIO()
    for each in pictures:
        strip.paste(each, (left, 0), each)
        left += each.width
    strip.save(packed, "PNG")
    return Image(packed)
