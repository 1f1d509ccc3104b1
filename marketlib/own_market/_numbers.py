"""Numbers as people write them, with a decimal point or a decimal comma."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from marketlib._sheets import Sheet, plain

Decimal = Literal[".", ","] | None
#: How exports say that they have no value.
MISSING = frozenset({"", "-", "--", "\u2013", "n/e", "n/a", "na", "nan", "null", "#n/a"})

_DECORATION = re.compile(r"^[$€£¥₹]|[$€£¥₹]$|(?<=\d)['\u2019 ](?=\d{3}(?!\d))")
_SIGNS = str.maketrans("\u2212\u2013\u066b\u066c", "--.'")


def tidy(cell: str) -> str:
    """Without a currency sign, or spaces between the thousands."""
    if not cell.strip("0123456789.,-"):
        return cell
    text = unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip()
    text = "".join(str(unicodedata.decimal(letter, letter)) for letter in text)
    return _DECORATION.sub("", re.sub(r"^-([$€£¥₹])", r"\1-", text)).strip()


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that can make sense of ``text``.

    >>> readings("1.234"), readings("0,125"), readings("1.234,5"), readings("1.2.3")
    ({'.': 1.234, ',': 1234.0}, {',': 0.125}, {',': 1234.5}, {})
    """
    found = {}
    for mark, group in (".,", ",."):
        whole = rf"[1-9]\d{{0,2}}(?:\{group}\d{{3}})+|\d+"
        if re.fullmatch(rf"[+-]?(?:(?:{whole})(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][+-]?\d+)?", text):
            found[mark] = float(text.replace(group, "").replace(mark, "."))
    return {mark: value for mark, value in found.items() if math.isfinite(value)}


def is_number(cell: str) -> bool:
    return bool(readings(tidy(cell)))


class NumberReader:
    """Settles a number like 1.234 by the others: first the ``cells`` that are to be read."""

    def __init__(self, sheet: Sheet, decimal: Decimal, cells: Iterable[str]) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f"decimal is {decimal!r}, but must be '.' or ','")
        self._sheet, self._decimal, self._cells = sheet, decimal, cells

    def read(self, cell: str) -> float:
        text, is_excel = tidy(cell), self._sheet.encoding == "xlsx"
        found = readings(text)
        if not found:
            problem = f"{cell!r} is not a number" if cell else "the cell is empty"
            if not cell and is_excel:
                problem += ", or holds a formula that was never calculated"
            raise ValueError(problem)
        if is_excel and "," not in text and "." in found:  # Excel's own numbers have no locale
            return found["."]
        if self._decimal:
            if self._decimal not in found:
                raise ValueError(f"{cell!r} is not a number with decimal={self._decimal!r}")
            return found[self._decimal]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        marks = self._marks - {"."} if is_excel else self._marks
        if not marks and self._sheet.delimiter == ",":
            marks = set() if "," in text else {"."}
        elif not marks:
            marks = self._marks_anywhere
        if len(marks) != 1:
            either = f"{cell!r} could be {found['.']:.12g} or {found[',']:.12g}"
            raise ValueError(f"{either}. Pass decimal='.' for the first, or decimal=','")
        return found[min(marks)]

    @functools.cached_property
    def _marks(self) -> set[str]:
        return _certain_marks(self._cells)

    @functools.cached_property
    def _marks_anywhere(self) -> set[str]:
        """Only a comma counts, since a point may be in a date or a time, such as 12.30."""
        cells = (plain(cell) for row in self._sheet.rows.values() for cell in row)
        return _certain_marks(cell for cell in cells if "," in cell)


def _certain_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of these numbers can only be read with."""
    found = (readings(tidy(cell)) for cell in set(cells))
    return {next(iter(each)) for each in found if len(each) == 1}
