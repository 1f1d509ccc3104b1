"""A folder for the next term, with the instructor's edits and none of the last term's students."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from marketlib import __version__
from marketlib.course.assignments import (
    baseline,
    belongings,
    copies,
    next_settings,
    terms,
    update,
)
from marketlib.course.layout import Course, CourseError, read_text

# The names of the terms before this one, so that none comes round again.
_EARLIER = "exercises/.earlier-terms.json"
_SAMPLE = re.compile(r'# (\[|.*"(ab123|cd456)")')


@dataclass(frozen=True)
class NewTerm:
    course: Course
    files: belongings.Sorted
    #: The copied files that are the instructor's own, or differ from the edition's.
    own: list[str]
    #: The assignments that an update had to leave for this term; None if the edition is another.
    caught_up: update.Plan | None


def start(old: Course, folder: Path, term: str) -> NewTerm:
    """Nothing in ``old`` is written to, and no file in ``folder`` is replaced."""
    old.require_assignments()
    term, new = term.strip(), Course(folder.resolve())
    used = _used_names(old, term)
    if new.root.is_relative_to(old.root.resolve()):
        raise CourseError(
            f"{new.root} is inside this term's folder. Name one beside it, such as "
            f"{old.root.parent / (folder.name or 'next-term')}"
        )
    has_library = bool(baseline.library_edition(old.root))
    edition = copies.edition_files(with_library=has_library)
    record = baseline.of_checkout(old, list(edition)) if has_library else baseline.of(old)
    is_origin = old.root.samefile(copies.shipped_course())
    shipped = {n for n in (*edition, *record.files) if has_library or not copies.is_library(n)}
    if is_origin:  # every page lying in it passes for the edition's
        shipped -= {
            n for n in edition if "/" in n and n.endswith(".md") and not record.files.get(n)
        }
    unedited = {n for n in shipped if baseline.on_disk(old.root / n) == record.files.get(n, "")}
    files = belongings.sort(old, shipped, unedited | {copies.COURSE_FILE})
    files.others = [name for name in files.others if name not in (baseline.RECORD, _EARLIER)]
    contents = {name: path.read_bytes() for name, path in files.kept.items()}
    contents[baseline.RECORD] = record.as_text().encode()
    contents[_EARLIER] = json.dumps(used).encode()
    contents[copies.COURSE_FILE] = next_settings.rewrite(
        read_text(old.root / copies.COURSE_FILE),
        term,
        belongings.Students.of(old),
        old.assignments,
        _sample_lines(edition, is_edited=is_origin),
    ).encode()
    _require_empty(new.root, contents)
    copies.fill(new.root, contents)
    for name, path in files.kept.items():
        if path.stat().st_mode & 0o100:
            (new.root / name).chmod(0o755)
    caught_up = None
    if record.edition == __version__ and not is_origin:
        update.carry_out(caught_up := update.plan(new, only_assignments=True))
    own = [
        name
        for name in files.kept
        if name not in unedited
        and not name.startswith(f"{update.UPDATES}/")
        and (name in edition or not name.startswith(belongings.CHECKOUT))
    ]
    return NewTerm(new, files, own, caught_up)


def _used_names(old: Course, term: str) -> list[str]:
    if not term or not term.isprintable():
        raise CourseError("Give the new term a name, as in --term 2027-autumn.")
    used = [name for assignment in old.assignments for name in terms.history(old, assignment)]
    try:
        earlier = list(map(str, json.loads((old.root / _EARLIER).read_bytes())))
    except (OSError, ValueError, TypeError):
        earlier = []
    # They may have tried renaming the term in place first, to the name that they now ask for.
    used = list(dict.fromkeys([*earlier, *(used or [old.term])]))
    if term.casefold() in (name.strip().casefold() for name in used):
        raise CourseError(
            f"This course has already had the term '{term}', so each id would get the same "
            "numbers again. Choose another name."
        )
    return used


def _sample_lines(edition: dict[str, bytes], *, is_edited: bool) -> set[str]:
    """In a clone, the edition's course file is the instructor's own."""
    lines = edition[copies.COURSE_FILE].decode(errors="replace").splitlines()
    return {line.strip() for line in lines if not is_edited or _SAMPLE.match(line)}


def _require_empty(folder: Path, contents: dict[str, bytes]) -> None:
    """But for what the same command wrote before it was stopped."""
    for path in folder.rglob("*") if folder.is_dir() else ():
        name = path.relative_to(folder)
        is_hidden = any(part.startswith(".") for part in name.parts)
        if path.is_file() and not is_hidden and name.as_posix() not in contents:
            raise CourseError(f"{folder} is not empty, so nothing was copied. Name a new folder.")
