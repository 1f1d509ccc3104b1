"""Find a day's files among loose files and monthly zips, and say where a fault in one lies."""

import codecs
import datetime
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from marketlib.bids.day import as_date

Folder: TypeAlias = str | os.PathLike[str]

ORDERS, STEPS, CAPACITIES, PRICES = "CAB", "DET", "capacidad_inter_pbc", "marginalpdbc"
_KINDS = {kind.lower(): kind for kind in (ORDERS, STEPS, CAPACITIES, PRICES)}
# A browser may add .txt to a name that ends in a number.
_DAILY = re.compile(rf"({'|'.join(_KINDS)})_(\d{{8}})\.(\d+)(?:\.txt|\.csv)?", re.IGNORECASE)


@dataclass(frozen=True)
class File:
    """A file at `path`, or the `member` of the zip there."""

    kind: str
    date: datetime.date
    version: int
    path: Path
    member: str = ""

    def __str__(self) -> str:
        return f"{self.member} in {self.path}" if self.member else str(self.path)

    def error(self, line: int, fault: str) -> ValueError:
        return ValueError(f"{self}, line {line}: {fault}")

    def read(self) -> bytes:
        import zipfile
        import zlib

        if not self.member:
            return self.path.read_bytes()
        try:
            with zipfile.ZipFile(self.path) as archive:
                return archive.read(self.member)
        except (zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(f"{self} is damaged ({error}). Download it again") from None

    def lines(self) -> list[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        data = self.read()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:  # as an editor may have saved it
            text = data.decode("utf-16" if wide else "utf-8-sig")
        except UnicodeDecodeError:  # as published
            text = data.decode("latin-1")
        numbered = enumerate(re.split(r"\r*\n|\r", text.replace("\xa0", " ")), start=1)
        lines = [(number, line.rstrip()) for number, line in numbered if line.strip('"; \t\x1a')]
        if not lines:
            raise ValueError(f"{self} is empty")
        return lines


def find(folder: Folder, kinds: tuple[str, ...], date: datetime.date | str | None) -> list[File]:
    """The latest version of each kind of file. With no `date`, the first kind must have one day."""
    folder = Path(folder).expanduser()
    if not folder.exists():
        raise FileNotFoundError(f"there is no folder {folder}")
    if not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file. Give the folder that holds the day's files")
    files = list(files_in(folder))
    dates = sorted({file.date for file in files if file.kind == kinds[0]})
    if date is None and len(dates) > 1:
        raise ValueError(
            f"{folder} holds {len(dates)} days, from {dates[0]} to {dates[-1]}. "
            f"Choose one, as in date='{dates[0]}'"
        )
    if date is None and not dates:
        raise FileNotFoundError(f"{folder} has no file named like {kinds[0]}_20250621.1")
    day = dates[0] if date is None else as_date(date)
    found = []
    for kind in kinds:
        versions = [file for file in files if (file.kind, file.date) == (kind, day)]
        if not versions:
            others = sorted(file.date for file in files if file.kind == kind)
            hint = f". Its {kind} files run from {others[0]} to {others[-1]}" if others else ""
            raise FileNotFoundError(f"{folder} has no {kind}_{day:%Y%m%d}.1{hint}")
        found.append(max(versions, key=lambda file: file.version))
    return found


def files_in(folder: Path) -> Iterator[File]:
    """Look one folder down too, which is where unzipping puts a month."""
    for path in [*sorted(folder.glob("*")), *sorted(folder.glob("*/*"))]:
        if path.suffix.lower() == ".zip" and path.name.lower().startswith(tuple(_KINDS)):
            yield from files_in_zip(path)
        elif path.is_file():
            yield from _named(path)


def files_in_zip(path: Path) -> Iterator[File]:
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
    except zipfile.BadZipFile:
        raise ValueError(f"{path} is not a whole zip. Delete it, and download it again") from None
    for member in members:
        yield from _named(path, member)


def _named(path: Path, member: str = "") -> Iterator[File]:
    if match := _DAILY.fullmatch(Path(member or path).name):
        try:
            date = datetime.date.fromisoformat(match[2])
        except ValueError:
            return
        yield File(_KINDS[match[1].lower()], date, int(match[3]), path, member)
