"""A user's table, read by the meaning of its columns. Every complaint names the row and column."""

import copy
import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn, Self, TypedDict

import numpy as np

from marketlib import _sheets
from marketlib._inputs import Floats
from marketlib._sheets import key, plain
from marketlib.own_market._columns import UNIT, Column
from marketlib.own_market._numbers import MISSING, Decimal, NumberReader, is_number

PathLike = str | os.PathLike[str]
Named = Mapping[str, str | Sequence[str] | None] | None
Where = Mapping[str, object] | None

_FOOTER = re.compile(r"(grand )?(totals?|sum|average|mean)\W*$|(sources?|notes?)\s*:|[#*]", re.I)


class Report(TypedDict):
    used: dict[str, str]
    ignored: tuple[str, ...]
    notes: tuple[str, ...]


class Table:
    """``named`` gives, for any meaning, the heading that the user says has it."""

    def __init__(
        self,
        path: PathLike,
        columns: Mapping[str, Column],
        named: Named,
        decimal: Decimal,
        encoding: str | None,
    ) -> None:
        self.path, self.named, self.columns = Path(path), dict(named or {}), dict(columns)
        if unknown := set(self.named) - set(columns):
            known = ", ".join(name for name in columns if not name[-1].isdigit())
            raise ValueError(f"columns has {min(unknown)!r}, but takes only {known}")
        for name, given in self.named.items():
            tiers = () if given is None else (tuple(several(given)),)
            self.columns[name] = replace(columns[name], tiers=tiers, required=bool(tiers))
        try:
            self._sheet = _sheets.read(self.path, self._weight, "words", encoding, spelling=str)
        except _sheets.NoHeadingsError:  # find them all the same, so that they can be listed
            self._sheet = _sheets.read(self.path, _is_words, "words", encoding, spelling=str)
        self.header, self.rows = [h.strip() for h in self._sheet.header], dict(self._sheet.rows)
        self._take_units_row()
        self.places = {name: found for name in columns if (found := self._find(name))}
        self.chosen: list[int] = []  # the columns by which rows were chosen
        self._notes: dict[str, bool] = {}
        while self.rows and self._is_footer(self.rows[next(reversed(self.rows))]):
            self.rows.popitem()
        numeric = [n for n in self.places if self.columns[n].power is not None]
        cells = [self.cells(at) for name in numeric for at in self.places[name]]
        self._reader = NumberReader(self._sheet, decimal, cells)

    def __contains__(self, name: str) -> bool:
        return name in self.places

    @property
    def unread(self) -> list[int]:
        taken = {at for places in (*self.places.values(), self.chosen) for at in places}
        return [at for at, heading in enumerate(self.header) if heading and at not in taken]

    def heading(self, name: str) -> str:
        return self.header[self.places[name][0]] if name in self else ""

    def describe(self, at: int) -> str:
        return f"{_letter(at)} ({self.header[at]!r})"

    def advice(self, **headings: object) -> str:
        """The argument to pass, whole, so that it can be pasted."""
        return f"columns={self.named | headings!r}"

    def refuse(self, problem: str, advice: str) -> NoReturn:
        listed = ", ".join(repr(heading) for heading in self.header if heading)
        row = f"{self.path}, row {self._sheet.header_row}"
        raise ValueError(f"{row}: {problem}, only {listed}. {advice}")

    def require(self, *names: str, because: str = "") -> None:
        if absent := [name for name in names if name not in self]:
            guesses: dict[str, str] = {}
            for name in absent:
                free = [h for h in self.candidates(name) if h not in guesses.values()]
                guesses[name] = next(iter(free), "its heading")
            wanted = " or ".join(repr((self.columns[n].tiers or [[n]])[0][0]) for n in absent)
            advice = f"{because}Pass {self.advice(**guesses)}, or whichever is right"
            self.refuse(f"no column is headed {wanted}", advice)
        if not self.rows:
            raise ValueError(f"{self.path} has headings, but no rows below them")

    def candidates(self, name: str) -> list[str]:
        """The unread headings whose cells could have this meaning, the likeliest first."""
        column = self.columns[name]
        fit = [at for at in self.unread if self.is_numeric(at) or column.power is None]
        fit.sort(key=lambda at: (not column.resembles(self.header[at]), self.is_numeric(at)))
        return [self.header[at] for at in fit]

    def fail(self, row: int, name: str, problem: str, at: int | None = None) -> NoReturn:
        column = self.describe(self.places[name][0] if at is None else at)
        raise ValueError(f"{self.path}, row {row}, column {column}: {problem}")

    def note(self, text: str, *, warn: bool = False) -> None:
        self._notes[text] = warn

    def warn_of(self, name: str, suspects: Sequence[int], otherwise: str) -> None:
        """A column that was not recognised could be one that was taken to be absent."""
        if suspects and name not in self and name not in self.named:
            best = min(suspects, key=lambda at: not self.columns[name].resembles(self.header[at]))
            self.note(
                f"The column {', '.join(map(self.describe, suspects))} was not read, so "
                f"{otherwise}. Pass {self.advice(**{name: self.header[best]})} to use it, or "
                f"{self.advice(**{name: None})} if there is none.",
                warn=True,
            )

    def report(self) -> Report:
        """What was read. This gives the warnings too, so a reader calls it last, and directly."""
        for text in (text for text, warn in self._notes.items() if warn):
            warnings.warn(f"{self.path}: {text}", stacklevel=3)
        used = {self.header[at]: "where" for at in self.chosen}
        used |= {self.header[at]: name for name, places in self.places.items() for at in places}
        ignored = tuple(self.header[at] for at in self.unread)
        return {"used": used, "ignored": ignored, "notes": tuple(self._notes)}

    def choose(self, where: Where) -> None:
        """Keep only the rows with one of the given values under each heading."""
        for heading, wanted in (where or {}).items():
            at = next((n for n, h in enumerate(self.header) if key(h) == key(heading)), None)
            if at is None:
                self.refuse(f"no column is headed {heading!r}", "Use one of them in where=")
            cells, values = self.cells(at), {value.casefold() for value in several(wanted)}
            if not values or values - {cell.casefold() for cell in cells}:
                raise ValueError(
                    f"{self.path}: where asks for {wanted!r}, but column {self.describe(at)} has "
                    f"only {listing(cells)}"
                )
            self.keep(cell.casefold() in values for cell in cells)
            self.chosen.append(at)
            self.note(f"Only the rows whose {self.header[at]} is {wanted!r} are read.")

    def keep(self, flags: Iterable[bool]) -> None:
        self.rows = {n: row for (n, row), ok in zip(self.rows.items(), flags, strict=True) if ok}

    def only(self, positions: Sequence[int]) -> Self:
        """A view of some rows, whose notes are this table's."""
        view, rows = copy.copy(self), list(self.rows.items())
        view.rows = dict(rows[at] for at in positions)
        return view

    def cells(self, at: int) -> list[str]:
        return [" ".join(plain(cells[at]).split()) for cells in self.rows.values()]

    def is_numeric(self, at: int) -> bool:
        cells = (plain(row[at]) for row in self.rows.values())
        return is_number(next((cell for cell in cells if cell.casefold() not in MISSING), ""))

    def texts(self, name: str) -> list[str]:
        cells = self.cells(self.places[name][0])
        for row, cell in zip(self.rows, cells, strict=True):
            if not cell:
                self.fail(row, name, "the cell is empty. If cells are merged, fill in each row")
        return cells

    def numbers(self, name: str, *, blank: float | None = None, least: float = -np.inf) -> Floats:
        """In MW and money, added up if ``name`` has several columns.

        ``blank`` stands for an empty cell or an absent column; if it is NaN, for "n/a" too.
        """
        if name not in self:
            return np.full(len(self.rows), blank, dtype=float)
        gaps = () if blank is None else MISSING if np.isnan(blank) else ("",)
        total = np.zeros(len(self.rows))
        for at in self.places[name]:
            values = []
            for row, cell in zip(self.rows, self.cells(at), strict=True):
                try:
                    is_gap = blank is not None and cell.casefold() in gaps
                    values.append(float(blank or 0) if is_gap else self._reader.read(cell))
                except ValueError as error:
                    self.fail(row, name, str(error), at)
                if values[-1] < least:
                    self.fail(row, name, f"{cell} is below {least:g}", at)
            total += np.multiply(values, self.columns[name].scale(self.header[at]))
        return total

    def _weight(self, heading: str) -> int:
        """Required headings count most, so that the right sheet of a workbook is found."""
        ranks = [(c.rank(heading), c.required) for c in self.columns.values() if heading]
        weights = [(2 if r else 10) * (20 if needed else 1) for r, needed in ranks if r is not None]
        if max(weights, default=0) == 40 and re.fullmatch(UNIT, key(heading)):
            return 1  # a bare "MW" is more often in a row of units
        return max(weights, default=0)

    def _take_units_row(self) -> None:
        number, cells = next(iter(self.rows.items()), (0, []))
        if cells and all(re.fullmatch(UNIT, key(cell)) for cell in cells):
            self.header = [f"{h} {u}".strip() for h, u in zip(self.header, cells, strict=True)]
            del self.rows[number]

    def _is_footer(self, cells: list[str]) -> bool:
        at, first = next(((at, plain(c)) for at, c in enumerate(cells) if plain(c)), (0, "#"))
        # A zone or a firm may be called Total, but then its row has a time or a name too.
        labels = [self.places[n][0] for n in ("name", "date", "time") if n in self]
        is_entry = labels and at not in labels and all(plain(cells[each]) for each in labels)
        return bool(_FOOTER.match(first)) and not (is_entry and first.isalpha())

    def _find(self, name: str) -> list[int]:
        column = self.columns[name]
        if name == "load" and name in self.named and column.tiers:
            return [at for h in column.tiers[0] for at in self._best(name, h)]
        return self._best(name)

    def _best(self, name: str, heading: str | None = None) -> list[int]:
        column = replace(self.columns[name], tiers=((heading,),)) if heading else self.columns[name]
        others = [self.columns[other] for other in self.named if other != name]
        ranks = {
            at: rank
            for at, each in enumerate(self.header)
            if (rank := column.rank(each)) is not None and all(c.rank(each) is None for c in others)
        }
        fits = [at for at, rank in ranks.items() if rank == min(ranks.values())]
        if name in self.named and column.tiers:
            fits = [at for at in fits if self.header[at] in column.tiers[0]] or fits
            if not fits:
                guess = next(filter(column.resembles, self.header), "its heading")
                advice = f"Pass {self.advice(**{name: guess})}, or whichever is right"
                self.refuse(f"no column is headed {column.tiers[0][0]!r}", advice)
        if len(fits) > 1:
            raise ValueError(
                f"{self.path}, row {self._sheet.header_row}: columns "
                f"{' and '.join(map(self.describe, fits))} could each be the {name}. Rename one, "
                f"or pass {self.advice(**{name: self.header[fits[0]]})}"
            )
        return fits


def several(given: object) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [str(each) for each in given]
    return [str(given)]


def listing(values: Iterable[str], most: int = 40) -> str:
    distinct = list(dict.fromkeys(values))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(repr, distinct[:most])) + more


def _is_words(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _letter(at: int) -> str:
    """A column's name in a spreadsheet.

    >>> _letter(0), _letter(27)
    ('A', 'AB')
    """
    return (_letter(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)
