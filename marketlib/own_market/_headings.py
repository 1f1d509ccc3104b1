"""Which column of a table has which meaning, and what to tell the user about that."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn, TypedDict

from marketlib import _sheets
from marketlib._sheets import key
from marketlib.own_market._columns import UNIT, Column

PathLike = str | os.PathLike[str]
Named = Mapping[str, str | Sequence[str] | None] | None


class Report(TypedDict):
    used: dict[str, str]
    ignored: tuple[str, ...]
    notes: tuple[str, ...]


class Headings:
    """``named`` gives, for any meaning, the heading that the user says has it."""

    def __init__(
        self, path: PathLike, columns: Mapping[str, Column], named: Named, encoding: str | None
    ) -> None:
        self.path, self.named, self.columns = Path(path), dict(named or {}), dict(columns)
        if unknown := set(self.named) - set(columns):
            known = ", ".join(name for name in columns if not name[-1].isdigit())
            raise ValueError(f"columns has {min(unknown)!r}, but takes only {known}")
        for name, given in self.named.items():
            tiers = () if given is None else (tuple(several(given)),)
            self.columns[name] = replace(columns[name], tiers=tiers, required=bool(tiers))
        try:
            self._sheet = _sheets.read(
                self.path, self._weight, "any word in it", encoding, spelling=str
            )
        except _sheets.NoHeadingsError:  # find them all the same, so that they can be listed
            self._sheet = _sheets.read(
                self.path, _is_words, "any word in it", encoding, spelling=str
            )
        self.header, self.rows = [h.strip() for h in self._sheet.header], dict(self._sheet.rows)
        self._take_units_row()
        self.places = {name: found for name in columns if (found := self._find(name))}
        self.chosen: list[int] = []  # the columns by which rows were chosen
        self._notes: dict[str, bool] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.places

    @property
    def unread(self) -> list[int]:
        taken = {at for places in (*self.places.values(), self.chosen) for at in places}
        return [at for at, heading in enumerate(self.header) if heading and at not in taken]

    def ignore(self, *names: str) -> None:
        for name in names:
            self.places.pop(name, None)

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

    def _weight(self, heading: str) -> int:
        """Required headings count most, so that the right sheet of a workbook is found."""
        ranks = [(c.rank(heading), c.required) for c in self.columns.values() if _is_words(heading)]
        weights = [(2 if r else 10) * (20 if needed else 1) for r, needed in ranks if r is not None]
        if max(weights, default=0) == 40 and re.fullmatch(UNIT, key(heading)):
            return 1  # a bare "MW" is more often in a row of units
        return max(weights, default=0)

    def _take_units_row(self) -> None:
        number, cells = next(iter(self.rows.items()), (0, []))
        if cells and all(re.fullmatch(UNIT, key(cell)) for cell in cells):
            self.header = [f"{h} {u}".strip() for h, u in zip(self.header, cells, strict=True)]
            del self.rows[number]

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


def _is_words(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _letter(at: int) -> str:
    """A column's name in a spreadsheet.

    >>> _letter(0), _letter(27)
    ('A', 'AB')
    """
    return (_letter(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)
