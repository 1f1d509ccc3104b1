"""Read a table as spreadsheets really save it: xlsx, or text in any usual encoding and dialect."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

LARGEST_MB = 50
_TITLE_ROWS = 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class NoHeadingsError(ValueError):
    """No row of a table has a heading that is recognised."""


@dataclass(frozen=True)
class Sheet:
    """Every cell is text, so that 007 stays 007. ``rows`` go by their number in a spreadsheet."""

    header: list[str]
    rows: dict[int, list[str]]
    delimiter: str
    encoding: str
    header_row: int
    #: The headings as the file has them, if ``header`` is a translation.
    written_header: list[str] | None = None

    def column(self, *names: str) -> int | None:
        """The position of the first of these headings that the table has, compared by `key`."""
        keys = [key(heading) for heading in self.header]
        return next((keys.index(key(name)) for name in names if key(name) in keys), None)


def key(text: str) -> str:
    """Only letters and digits count in a heading or a name: not case, accents or spaces.

    >>> key(" E-mail_Address "), key("Zoë")
    ('emailaddress', 'zoe')
    """
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


def plain(cell: str) -> str:
    """A cell's text, without the wrapping that keeps Excel from reading it as a number.

    >>> plain('="007"'), plain("'007 ")
    ('007', '007')
    """
    text = cell.strip("\0 \t\r\n\u00a0\u200b\ufeff")
    return (re.sub(r'^="(.*)"$', r"\1", text) if "=" in text else text).removeprefix("'")


def decode(content: bytes) -> tuple[str, str]:
    """The text, and its encoding. A file that marks none and is not UTF-8 is Windows Western."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    if not encoding and 0 in content[:2] and 0 in content[2:4]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    if encoding:
        return content.decode(encoding, errors="replace").lstrip("\ufeff"), encoding
    try:
        return content.decode(), "utf-8"
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data":  # cut short in the middle of a letter
            return content.decode(errors="replace"), "utf-8"
        return content.decode("cp1252", errors="replace"), "cp1252"


def read(
    path: Path,
    recognises: Callable[[str], int],
    wanted: str,
    code_page: str | None = None,
    *,
    spelling: Callable[[str], str] = key,
) -> Sheet:
    """Find the header, below any title: the first row with the most headings that are recognised.

    ``recognises`` gets each heading's ``spelling``, and returns how much it counts. ``wanted``
    describes the headings, for the error. ``code_page`` is for a file that is not Unicode.
    """
    if path.stat().st_size > LARGEST_MB * 1e6:
        raise ValueError(f"{path} is over {LARGEST_MB} MB, the limit for a table")
    content = path.read_bytes()
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or locked Excel file. Save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        readings, encoding = [(",", rows) for rows in _worksheets(content, path)], "xlsx"
    else:
        text, encoding = decode(content)
        if code_page and encoding == "cp1252":
            try:
                text, encoding = content.decode(code_page), code_page
            except (LookupError, UnicodeError) as error:
                raise ValueError(f"{path} cannot be read as {code_page}: {error}") from None
        readings = [(mark, _split(text, mark)) for mark in ",;\t|"]
    scores = [
        [sum(recognises(spelling(cell)) for cell in row) for row in rows[:_TITLE_ROWS]]
        for _, rows in readings
    ]
    best = max((score for each in scores for score in each), default=0)
    if not best:
        raise NoHeadingsError(f"{path} has no row of headings with {wanted}")
    fits = [number for number, each in enumerate(scores) if best in each]
    if encoding == "xlsx" and len(fits) > 1:
        which = " and ".join(str(number + 1) for number in fits)
        raise ValueError(f"{path} has such a table in sheets {which}. Hide all but one of them")
    at = scores[fits[0]].index(best)
    delimiter, rows = readings[fits[0]]
    if len(fits) > 1 and len(rows[at]) == 1 and _has_only_numbers(rows[at + 1 :]):
        delimiter, rows = readings[1]  # a lone column, whose commas are within its numbers
    header, body = rows[at], {}
    for number, row in enumerate(rows[at + 1 :], at + 2):
        if any(cell.strip() for cell in row[len(header) :]):
            raise ValueError(
                f"{path}, row {number}, has more cells than there are headings. A cell with "
                f"'{delimiter}' in it needs quotes"
            )
        if any(cell.strip() for cell in row) and row != header:
            body[number] = (row + [""] * len(header))[: len(header)]
    return Sheet(header, body, delimiter, encoding, at + 1)


def _has_only_numbers(rows: list[list[str]]) -> bool:
    is_split = any(len(row) > 1 for row in rows)
    return is_split and all(re.fullmatch(r"[-\d.\s]*", "".join(row)) for row in rows)


def _split(text: str, delimiter: str) -> list[list[str]]:
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
        # A spreadsheet that expects another delimiter saves each line as one quoted cell.
        if rows and f'{delimiter}"' in "".join(rows[0]) and all(len(row) < 2 for row in rows):
            return list(csv.reader(map("".join, rows), delimiter=delimiter))
        return rows
    except csv.Error:
        return []


def _worksheets(content: bytes, path: Path) -> list[list[list[str]]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
    except Exception:  # openpyxl lets through the errors of zip and of XML
        raise ValueError(f"{path} is no xlsx workbook, or is damaged") from None
    return [
        [[_shown(cell.value, cell.number_format) for cell in row] for row in sheet.iter_rows()]
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    ]


def _shown(value: object, number_format: str) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", number_format):
        return str(value).zfill(len(number_format))  # how Excel keeps leading zeros on a number
    return "" if value is None else str(value)
