"""Open a zip or a folder, and ask the sources whose each file is."""

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from marketlib.course import lms
from marketlib.course.layout import CourseError
from marketlib.course.lms import files
from marketlib.course.lms.files import File
from marketlib.course.lms.folder import Folder
from marketlib.course.lms.source import HandIn
from marketlib.course.settings import Limits


@dataclass
class Download:
    """``loose`` are the files whose names say nothing of a student."""

    hand_ins: list[HandIn]
    loose: list[File]


@contextlib.contextmanager
def opened(
    source: Path, assignment: str, assignments: Collection[str], limits: Limits, skip: Path
) -> Iterator[Download]:
    """Read a folder or a zip, leaving out the folder ``skip``."""
    if not source.exists():
        raise CourseError(f"{source} does not exist.")
    if source.is_file():
        with source.open("rb") as stream:
            try:
                found = files.in_zip(stream, str(source), limits)
            except CourseError as error:
                raise CourseError(f"{error}.") from None
            yield _by_student(_unwrapped(found, assignments, is_zip=True), [])
    else:
        yield _in_folder(source, assignment, assignments, skip)


def _in_folder(folder: Path, assignment: str, assignments: Collection[str], skip: Path) -> Download:
    for source in lms.SOURCES:
        if (hand_ins := source.recognise_folder(folder, assignment)) is not None:
            return Download(hand_ins, [])
    folders = [p.name for p in sorted(folder.iterdir()) if p.is_dir() and not p.is_symlink()]
    skipped = [name for name in folders if (folder / name).resolve() == skip.resolve()]
    found = [file for file in files.in_folder(folder) if file.parts[0] not in skipped]
    inner = _unwrapped(found, assignments, is_zip=False)
    empty = set(folders) - {file.parts[0] for file in found} - set(skipped)
    return _by_student(inner, sorted(name for name in empty if not files.is_clutter(name)))


def _by_student(found: list[File], empty_folders: list[str]) -> Download:
    by_source, loose = defaultdict(list), []
    for file in found:
        if ".." in file.parts or (owner := _recognised(file)) is None:
            loose.append(file)
        else:
            by_source[owner.origin].append(owner)
    hand_ins = {(Folder.name, name): HandIn(Folder.name, name) for name in empty_folders}
    for origin, owners in by_source.items():
        loose = [file for file in loose if not lms.named(origin).is_index(file)]
        for owner in lms.named(origin).settle(owners):
            known = hand_ins.setdefault((origin, owner.label), owner)
            if known is owner:
                continue
            if owner.files[0].attempt > max((other.attempt for other in known.files), default=0):
                known.marked_late, known.return_as = owner.marked_late, owner.return_as
                known.name, known.aliases, known.comment = owner.name, owner.aliases, owner.comment
            known.files += owner.files
            known.concerns += [text for text in owner.concerns if text not in known.concerns]
    return Download(list(hand_ins.values()), loose)


def _recognised(file: File) -> HandIn | None:
    return next(filter(None, (source.recognise(file) for source in lms.SOURCES)), None)


def _is_from_lms(file: File) -> bool:
    return (owner := _recognised(file)) is not None and lms.named(owner.origin).is_lms


def _unwrapped(found: list[File], assignments: Collection[str], *, is_zip: bool) -> list[File]:
    """Drop the one folder that zipping or unzipping a whole class puts around it."""
    tops = {file.parts[0] for file in found}
    if len(tops) != 1 or ".." in tops or _is_from_lms(found[0]):
        return found
    inner = [replace(file, parts=file.parts[1:]) for file in found if file.parts[1:]]
    folders = {file.parts[0] for file in inner if file.parts[1:]}
    students = is_zip and len(folders) > 1 and not folders & set(assignments)
    return inner if students or any(map(_is_from_lms, inner)) else found
