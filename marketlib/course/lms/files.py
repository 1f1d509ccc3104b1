"""List the files in a folder or a zip. Nothing is unpacked, and no link is followed."""

import contextlib
import functools
import os
import re
import stat
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import IO, NoReturn

from marketlib.course.layout import CourseError
from marketlib.course.settings import MB, Limits

_CLUTTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini", "site-packages"}
_ZIP_TROUBLE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)


@dataclass(frozen=True)
class File:
    """``parts`` is the path below the folder or zip. ``attempt`` is higher for a later upload.

    ``order`` ranks the files of one upload. ``time`` is the LMS's, with no zone. ``return_as`` is
    as in `HandIn`, for a system that takes feedback on one file or one attempt.
    """

    parts: tuple[str, ...]
    size: int
    open: Callable[[], IO[bytes]]
    saved_at: float = 0
    path: Path | None = None
    attempt: int = 0
    order: int = 0
    time: datetime | None = None
    return_as: str = ""

    @property
    def name(self) -> str:
        return self.parts[-1]

    def sent_at(self, time: datetime) -> "File":
        return replace(self, time=time, attempt=int(f"{time:%Y%m%d%H%M%S}"))

    def read(self, limit_mb: float) -> bytes:
        if self.size > limit_mb * MB:
            size = f"{self.size / MB:.3g} MB"
            raise CourseError(f"{self.name} is {size}, over the limit of {limit_mb:g} MB")
        try:
            with self.open() as opened:
                return opened.read(self.size)
        except OSError as error:
            raise CourseError(f"{self.name} cannot be read: {error.strerror or error}") from None
        except _ZIP_TROUBLE:
            raise CourseError(f"{self.name} is damaged inside its zip") from None


def is_clutter(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name in _CLUTTER


def in_folder(folder: Path, below: tuple[str, ...] = ()) -> Iterator[File]:
    """A link could point at the model solution, so it is listed as a file that cannot be read."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        yield File((*below, "the folder"), 0, _refusal(error.strerror or "it is locked"))
        return
    for entry in entries:
        parts, path = (*below, entry.name), Path(entry.path)
        if is_clutter(entry.name):
            continue
        status = entry.stat(follow_symlinks=False)
        if stat.S_ISDIR(status.st_mode):
            yield from in_folder(path, parts) if len(parts) < 20 else ()
        elif stat.S_ISREG(status.st_mode):
            opener = functools.partial(_open_unless_link, path)
            yield File(parts, status.st_size, opener, status.st_mtime, path)
        else:
            yield File(parts, 0, _refusal("it is a link or a device, not a file"))


def in_zip(stream: IO[bytes], name: str, limits: Limits) -> list[File]:
    """The files can be read for as long as ``stream`` is open."""
    too_many = f"{name} holds over {limits.archive_files:g} files, the limit for an archive"
    too_large = f"{name} holds over {limits.archive_mb:g} MB, the limit for an archive"
    if stream.seek(0, os.SEEK_END) > limits.archive_mb * MB:
        raise CourseError(too_large)
    if _declared_count(stream) > limits.archive_files:
        raise CourseError(too_many)
    try:
        archive = zipfile.ZipFile(stream)
    except (*_ZIP_TROUBLE, OSError):
        raise CourseError(f"{name} is not a zip, or is cut short or damaged") from None
    entries = archive.infolist()
    if len(entries) > limits.archive_files:
        raise CourseError(too_many)
    # A file over the notebook limit is never read, and fails only its own student.
    sizes = (entry.file_size for entry in entries if entry.file_size <= limits.notebook_mb * MB)
    if sum(sizes) > limits.archive_mb * MB:
        raise CourseError(too_large)
    files = [
        _entry(archive, entry) for entry in entries if not entry.filename.endswith(("/", "\\"))
    ]
    return [file for file in files if file.parts and not any(map(is_clutter, file.parts))]


def _declared_count(stream: IO[bytes]) -> int:
    """From the zip's last record, which is far quicker than listing a million entries."""
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - 66_000))
    record = stream.read().rpartition(b"PK\x05\x06")
    return int(struct.unpack_from("<H", record[2], 6)[0]) if record[1] and record[2][8:] else 0


def _entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> File:
    name, saved_at = entry.filename, 0.0
    if not entry.flag_bits & 0x800:  # some LMSs and macOS write UTF-8 without saying so
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    with contextlib.suppress(ValueError, OverflowError):
        saved_at = datetime(*entry.date_time).timestamp()
    opener: Callable[[], IO[bytes]] = functools.partial(archive.open, entry)
    if entry.flag_bits & 1:
        opener = _refusal("its zip needs a password")
    elif stat.S_ISLNK(entry.external_attr >> 16):
        opener = _refusal("it is a link, not a file")
    elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Python unpacks the other methods with no bound on memory.
        opener = _refusal("its zip uses an unusual method of compression")
    parts = tuple(part for part in re.split(r"[/\\]", name) if part not in ("", "."))
    if re.match(r"[/\\]|[A-Za-z]:", name):
        parts = ("..", *parts)  # an absolute path leaves the archive, as .. does
    return File(parts, entry.file_size, opener, saved_at)


def _open_unless_link(path: Path) -> IO[bytes]:
    """In the exchange, a student could swap the file after it is listed."""
    flags = sum(getattr(os, name, 0) for name in ("O_NOFOLLOW", "O_NONBLOCK", "O_BINARY"))
    return os.fdopen(os.open(path, os.O_RDONLY | flags), "rb")


def _refusal(reason: str) -> Callable[[], IO[bytes]]:
    def refuse() -> NoReturn:
        raise OSError(reason)

    return refuse
