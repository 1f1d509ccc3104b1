"""Bring a course's folder up to the installed edition, around its edits and its students' work."""

import contextlib
import re
import shutil
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from marketlib import __version__
from marketlib.course.assignments import baseline, copies, terms
from marketlib.course.assignments.baseline import Baseline, fingerprint, on_disk
from marketlib.course.layout import CARRIED, LIBRARY, Course, CourseError, write

UPDATES = "updates"
_OF_ASSIGNMENT = re.compile(r"exercises/(?:([^/]+)\.md|trials/([^/]+)\.toml|data/([^/]+)/.+)")
# It lists the digests of the others, and cannot list its own.
_DIGESTS = baseline.RELEASED.relative_to(LIBRARY.parent).as_posix()


@dataclass
class Plan:
    """What an update does. Files go by their paths in the course."""

    course: Course
    edition: dict[str, bytes]
    before: Baseline
    after: Baseline
    added: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    #: Files that stay although the edition has changed them, and where its version is put.
    to_merge: dict[str, Path] = field(default_factory=dict)
    #: Assignments that the edition has changed, but that have been handed out.
    held: list[str] = field(default_factory=list)
    #: Files that the edition has changed, but that the instructor has deleted.
    deleted: list[str] = field(default_factory=list)
    #: Files that the edition has dropped, but that are edited or in use.
    dropped: list[str] = field(default_factory=list)

    @property
    def backups(self) -> Path:
        return self.course.exercises / "backups" / f"edition-{self.before.edition}"


def plan(course: Course, *, only_assignments: bool = False) -> Plan:
    """Work out the update, and write nothing."""
    _require_updatable(course)
    before, has_library = baseline.of(course), bool(baseline.library_edition(course.root))
    if baseline.is_later(before.edition, __version__):
        raise CourseError(
            f"{course.root} is of edition {before.edition}, but marketlib {__version__} is "
            "installed, which is older. Nothing was changed. Install the later edition."
        )
    edition = copies.edition_files(with_library=has_library)
    del edition[copies.COURSE_FILE]
    after = Baseline(__version__, dict(before.files), dict(before.newer), list(before.offered))
    made = Plan(course, edition, before, after)
    units: dict[str, list[str]] = {}
    # A clone's README is not the one that `init` writes.
    theirs = {copies.COURSE_FILE, *["README.md"] * has_library}
    for name in sorted({*edition, *before.files} - theirs):
        if (has_library or not copies.is_library(name)) and (
            assignment_of(name) or not only_assignments
        ):
            units.setdefault(assignment_of(name) or f"/{name}", []).append(name)
    for names in units.values():
        _plan_unit(made, names)
    _keep_what_is_in_use(made)
    return made


def carry_out(made: Plan) -> None:
    """Whenever this is stopped, each file is either version, and the record knows both."""
    root, before, after = made.course.root, made.before, made.after
    coming = {name: after.files[name] for name in (*made.added, *made.replaced)}
    leaving = {name: on_disk(root / name) or "" for name in (*made.replaced, *made.removed)}
    if coming or leaving:
        files = {name: found for name, found in after.files.items() if name not in coming}
        offered = [n for n in before.offered if before.newer.get(n) == after.newer.get(n)]
        Baseline(__version__, files | leaving, after.newer | coming, offered).save(made.course)
    for name in leaving:
        content = (root / name).read_bytes()
        write(_free_place(made.backups / name, content), content)
    for name in coming:
        is_program = (root / name).exists() and (root / name).stat().st_mode & 0o100
        write(root / name, made.edition[name])
        if is_program:
            (root / name).chmod(0o755)
    for name in made.removed:
        _remove(root, name)
    for name, copy in made.to_merge.items():
        if not copy.exists():
            write(copy, made.edition[name])
    if baseline.stored(made.course) != after:
        after.save(made.course)


def assignment_of(name: str) -> str:
    """The assignment whose text, data or trials a file holds, or nothing."""
    found = _OF_ASSIGNMENT.fullmatch(name)
    return "".join(found.groups("")) if found else ""


def is_handed_out(course: Course, assignment: str) -> bool:
    """By `assign`, by nbgrader's own commands or in the students' zip."""
    traces = [course.exercises / stage / assignment for stage in ("source", "release")]
    traces += [course.exercises / "records" / f"{assignment}.release"]
    traces += [path / assignment for path in course.exercises.glob("exchange/*/outbound")]
    if any(path.exists() for path in traces) or terms.has_work(course, assignment):
        return True
    for path in course.root.glob("*.zip"):
        with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            if any(f"/handouts/{assignment}/" in name for name in archive.namelist()):
                return True
    return False


def _require_updatable(course: Course) -> None:
    root = course.root
    if not (root / copies.COURSE_FILE).is_file():
        raise CourseError(f"{root} is not a course's folder: it has no {copies.COURSE_FILE}.")
    if (root / "handouts").is_dir() and not course.assignments:
        raise CourseError("This is a student's copy. Unzip your instructor's newer zip over it.")
    is_clone = (root / ".git").exists() and not (root / baseline.RECORD).exists()
    if is_clone and baseline.library_edition(root):
        raise CourseError(
            f"{root} is a git clone, which git keeps up to date: commit your edits, and run "
            "`git pull`. An assignment that has been handed out stays as it was until you assign "
            "it again, and students' copies of a released edition keep their own checks."
        )
    if root.samefile(copies.shipped_course()):
        raise CourseError(
            f"{root} runs its own copy of marketlib, {__version__}, so there is nothing later to "
            "take. Download or clone the later edition into another folder, and run there: "
            f'python3 run.py update "{root}"'
        )


def _plan_unit(made: Plan, names: list[str]) -> None:
    """One file, or all of one assignment's, since its text, data and trials must fit together."""
    before, assignment = made.before, assignment_of(names[0])
    now = {name: on_disk(made.course.root / name) for name in names}
    new = {name: fingerprint(made.edition[name]) for name in names if name in made.edition}

    def is_edited(name: str) -> bool:
        known = (None, before.files.get(name), before.newer.get(name), new.get(name))
        return now[name] not in known and name != _DIGESTS

    text = f"exercises/{assignment}.md"
    is_unwanted = text in names and text in before.files and now[text] is None
    is_own = any(is_edited(name) for name in names if not name.startswith("exercises/trials/"))
    is_out = bool(assignment) and is_handed_out(made.course, assignment)
    for name in names:
        found, wanted = now[name], new.get(name)
        if found == wanted:
            # A checkout's edits pass for the edition's, so to agree with one proves nothing.
            is_doubtful = not CARRIED.exists() and (made.course.root / baseline.RECORD).exists()
            is_doubtful &= name in before.files and before.newer.get(name) != wanted
            if not (wanted and is_doubtful):
                _settle(made, name, wanted)
        elif found is None and (name in before.files or is_unwanted):
            if wanted != before.files.get(name) and not (is_unwanted and name != text):
                made.deleted.append(name)
            _settle(made, name, wanted)
        elif wanted == before.files.get(name) and found != before.newer.get(name):
            continue  # only the instructor has changed it
        elif is_out:
            made.held += [assignment] * (assignment not in made.held)
            made.after.newer |= {name: wanted} if wanted else {}
        elif is_own or is_edited(name):
            _leave_to_instructor(made, name, wanted)
        else:
            kind = made.removed if not wanted else made.replaced if found else made.added
            kind.append(name)
            _settle(made, name, wanted)


def _leave_to_instructor(made: Plan, name: str, wanted: str | None) -> None:
    if wanted is None:
        if made.before.files[name] != baseline.UNKNOWN:
            made.dropped.append(name)
        _settle(made, name, None)
        return
    first = made.course.root / UPDATES / name
    copy = _free_place(first, made.edition[name])
    was_offered = name in made.before.offered and made.before.newer.get(name) == wanted
    if was_offered and not copy.exists():  # they are merging in the copy, or have deleted it
        copy = first
    if not was_offered or copy.exists():
        made.to_merge[name] = copy
    made.after.newer[name] = wanted
    made.after.offered = sorted({*made.after.offered, name})


def _settle(made: Plan, name: str, wanted: str | None) -> None:
    after = made.after
    after.files.pop(name, None)
    after.newer.pop(name, None)
    after.files |= {name: wanted} if wanted else {}
    after.offered = [other for other in after.offered if other != name]


def _keep_what_is_in_use(made: Plan) -> None:
    """The instructor's own contents or pages may refer to what the edition has dropped."""
    root, leaving = made.course.root, {*made.replaced, *made.removed}
    pages = [*root.glob("_*.yml"), *root.glob("book/*.md"), *root.glob("chapters/*.md")]
    own = b"\n".join(
        content
        for path in pages
        if (name := path.relative_to(root).as_posix()) not in leaving and path.is_file()
        if fingerprint(content := path.read_bytes()) != fingerprint(made.edition.get(name, b""))
    )
    for name in [name for name in made.removed if name.startswith(("book/", "chapters/"))]:
        if Path(name).name.encode() in own or name.removesuffix(".md").encode() in own:
            made.removed.remove(name)
            made.dropped.append(name)


def _free_place(path: Path, content: bytes) -> Path:
    """``path``, unless something else is there."""
    found = fingerprint(content)
    return path if on_disk(path) in (None, found) else path.with_stem(f"{path.stem}-{found[:8]}")


def _remove(root: Path, name: str) -> None:
    """With its folder, if that is then empty: Python would take it for a package."""
    (root / name).chmod(0o644)  # Windows keeps a read-only file
    (root / name).unlink()
    for folder in (root / name).parents:
        if folder == root or any(path.name != "__pycache__" for path in folder.iterdir()):
            return
        shutil.rmtree(folder)
