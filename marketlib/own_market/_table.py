"""A user's table, read by the meaning of its columns. Every complaint names the row and column."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NoReturn, Self

import numpy as np

from marketlib._inputs import Floats
from marketlib._sheets import key, plain
from marketlib.own_market._columns import Column
from marketlib.own_market._headings import Headings, Named, PathLike, several
from marketlib.own_market._numbers import MISSING, Decimal, NumberReader, is_number

Where = Mapping[str, object] | None

_FOOTER = re.compile(r"(grand )?(totals?|sum|average|mean)\W*$|(sources?|notes?)\s*:|[#*`]", re.I)


class Table(Headings):
    def __init__(
        self,
        path: PathLike,
        columns: Mapping[str, Column],
        named: Named,
        decimal: Decimal,
        encoding: str | None,
    ) -> None:
        super().__init__(path, columns, named, encoding)
        self.where: dict[str, object] = {}
        while self.rows and self._is_footer(self.rows[next(reversed(self.rows))]):
            self.rows.popitem()
        numeric = [n for n in self.places if self.columns[n].power is not None]
        places = [at for name in numeric for at in self.places[name]]
        cells = (plain(row[at]) for row in list(self.rows.values()) for at in places)
        self._reader = NumberReader(self._sheet, decimal, cells)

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
            self.where[heading] = wanted
            self.note(f"Only the rows whose {self.header[at]} is {wanted!r} are read.")

    def choice(self, heading: str, wanted: object) -> str:
        """The argument that would choose these rows too."""
        return f"where={self.where | {heading: wanted}!r}"

    def keep(self, flags: Iterable[bool]) -> None:
        self.rows = {n: row for (n, row), ok in zip(self.rows.items(), flags, strict=True) if ok}

    def only(self, positions: Sequence[int]) -> Self:
        """A view of some rows, whose notes are this table's."""
        view, rows = copy.copy(self), list(self.rows.items())
        view.rows = dict(rows[at] for at in positions)
        return view

    def cells(self, at: int) -> list[str]:
        written = [cells[at] for cells in self.rows.values()]
        tidied = {cell: " ".join(plain(cell).split()) for cell in set(written)}
        return [tidied[cell] for cell in written]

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

    def _is_footer(self, cells: list[str]) -> bool:
        at, first = next(((at, plain(c)) for at, c in enumerate(cells) if plain(c)), (0, "#"))
        # A zone or a firm may be called Total, but then its row has a time or a name too.
        labels = [self.places[n][0] for n in ("name", "date", "time") if n in self]
        is_entry = labels and at not in labels and all(plain(cells[each]) for each in labels)
        return bool(_FOOTER.match(first)) and not (is_entry and first.isalpha())


def listing(values: Iterable[str], most: int = 40) -> str:
    distinct = list(dict.fromkeys(values))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(repr, distinct[:most])) + more
