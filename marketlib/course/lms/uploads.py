"""Tell one student's files apart: notebooks, zips, the code and data beside them, the newest."""

import io
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePath

from marketlib.course.layout import CourseError
from marketlib.course.lms import files
from marketlib.course.lms.exchange import SECRET, TIMESTAMP
from marketlib.course.lms.files import File
from marketlib.course.lms.source import Source
from marketlib.course.settings import Limits

MOST_FILES = 20
#: The endings of a notebook that has lost its own.
NOTEBOOK_DISGUISES = ("", ".json", ".txt")
# What a file in a zip takes from the zip.
_SENT = ("attempt", "order", "time", "return_as")
PICTURES = ("png", "jpg", "jpeg", "gif", "webp", "bmp", "svg")
_ENDINGS = "|".join(("py", "csv", "tsv", "txt", "json", "npy", "npz", "xlsx", "m", *PICTURES))
_COMPANION = re.compile(rf"\w[\w\s.,()+-]{{0,100}}\.({_ENDINGS})", re.IGNORECASE)


def is_companion(name: str) -> bool:
    is_ours = name in (TIMESTAMP, SECRET) or ".ipynb" in name.lower()
    return bool(_COMPANION.fullmatch(name)) and not is_ours and not set(name) & set("\t\n\r")


def is_picture(name: str) -> bool:
    return name.rpartition(".")[2].lower() in PICTURES


def by_name(beside: Iterable[File], source: Source) -> dict[str, File]:
    """data-1.csv may have been uploaded under that name, or as data.csv, so it goes by both."""
    oldest_first = sorted(beside, key=recency)
    return {file.name: file for file in oldest_first} | {
        source.uploaded_as(file): file for file in oldest_first if _is_repeat(file, oldest_first)
    }


def _is_repeat(file: File, beside: list[File]) -> bool:
    """Not if the same upload has data.csv too."""
    return not any(
        other.attempt == file.attempt and file.name.startswith(f"{PurePath(other.name).stem}-")
        for other in beside
        if PurePath(other.name).suffix == PurePath(file.name).suffix
    )


def companions(folder: Path) -> list[Path]:
    """The code, data and pictures that were stored beside a submitted notebook."""
    found = files.in_folder(folder) if folder.is_dir() else ()
    return [f.path for f in found if f.path and len(f.parts) == 1 and is_companion(f.name)]


def unzipped(handed_in: list[File], limits: Limits) -> list[File]:
    """What a student's own zip holds. A bad zip is an error only if no notebook lies beside it."""
    inner: list[File] = []
    for file in [file for file in handed_in if file.name.lower().endswith(".zip")][:MOST_FILES]:
        try:
            entries = files.in_zip(io.BytesIO(file.read(limits.notebook_mb)), file.name, limits)
        except CourseError:
            if not any(map(may_be_notebook, handed_in)):
                raise
        else:
            inner += [
                replace(
                    entry, parts=(*file.parts, *entry.parts), **{n: vars(file)[n] for n in _SENT}
                )
                for entry in entries
                if ".." not in entry.parts
            ]
    return inner


def is_named_as_notebook(name: str) -> bool:
    is_other = re.search(r"\.ipynb\b.*\.(pdf|html?|py|zip|docx?)$|-checkpoint\.ipynb$", name)
    return ".ipynb" in name and not is_other


def may_be_notebook(file: File) -> bool:
    """Browsers add .json or .txt to a notebook, and people rename one and lose its ending."""
    name = file.name.lower()
    if ".ipynb" in name:
        return is_named_as_notebook(name)
    if PurePath(name).suffix not in NOTEBOOK_DISGUISES:
        return False
    try:
        return b'"cells"' in replace(file, size=min(file.size, 1000)).read(1)
    except CourseError:
        return False


def recency(file: File) -> tuple[int, float, int]:
    """The LMS's order, else the file's time, else the number in ps02-1 or ps02 (1)."""
    copy = re.search(r"(?:-|\(|copy ?)(\d{1,3})\)?\.ipynb", file.name, re.IGNORECASE)
    return file.attempt, file.order or file.saved_at // 60, int(copy[1]) if copy else 0
