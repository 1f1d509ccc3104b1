"""What a course's files were before anyone edited them, so that `update` can tell an edit."""

import codecs
import csv
import dataclasses
import io
import json
import re
import subprocess
import tarfile
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from marketlib.course.layout import Course, CourseError, digest, write

RECORD = ".edition.json"
#: The digests of every released edition's files. `tests/released/digests.py` adds to it.
RELEASED = Path(__file__).with_name("released.csv")
#: For a file that came with the course, but may have been edited before it was recorded.
UNKNOWN = ""


@dataclass
class Baseline:
    """Each digest is a `fingerprint`, by the file's path in the course."""

    edition: str
    #: The version of each file that the folder's own descends from. It may have been deleted since.
    files: dict[str, str]
    #: The later version, of a file that the last update did not replace, or was about to.
    newer: dict[str, str] = field(default_factory=dict)
    #: The files whose later version has been put in `updates`.
    offered: list[str] = field(default_factory=list)

    def as_text(self) -> str:
        return json.dumps(dataclasses.asdict(self), indent=1, sort_keys=True) + "\n"

    def save(self, course: Course) -> None:
        write(course.root / RECORD, self.as_text())


def fingerprint(content: bytes) -> str:
    r"""The same for a text however an editor or git has encoded it and ended its lines.

    >>> fingerprint(b"\xef\xbb\xbfa\r\n") == fingerprint(b"a\n") != fingerprint(b"b\n")
    True
    """
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return digest(content.decode("utf-16" if is_wide else "utf-8-sig").replace("\r\n", "\n"))[
            :16
        ]
    except UnicodeDecodeError:
        return digest(content)[:16]


def fingerprints(files: dict[str, bytes]) -> dict[str, str]:
    return {name: fingerprint(content) for name, content in files.items()}


def on_disk(path: Path) -> str | None:
    """None if nothing is there. A link or a folder is an edit, and fits no digest."""
    if path.is_symlink() or path.is_dir():
        return "own"
    return fingerprint(path.read_bytes()) if path.exists() else None


def released() -> dict[str, dict[str, str]]:
    """The digests of each released edition."""
    editions: dict[str, dict[str, str]] = {}
    with RELEASED.open(encoding="utf-8", newline="") as file:
        for edition, name, found in csv.reader(file):
            editions.setdefault(edition, {})[name] = found
    return editions


def stored(course: Course) -> Baseline | None:
    path = course.root / RECORD
    if not path.exists():
        return None
    try:
        facts = json.loads(path.read_bytes())
        found = Baseline(str(facts["edition"]), dict(facts["files"]))
        found.newer, found.offered = dict(facts.get("newer", {})), list(facts.get("offered", []))
        names = map(PureWindowsPath, (*found.files, *found.newer))
        if any(name.anchor or ".." in name.parts for name in names):
            raise ValueError
    except (ValueError, TypeError, KeyError):
        raise CourseError(
            f"{path} is damaged. Restore it, or delete it: `update` then takes every file that is "
            "not a released edition's for your own."
        ) from None
    return found


def of(course: Course) -> Baseline:
    """A folder with no record is of the released edition that it has most files of."""
    if found := stored(course):
        return found
    editions = released()

    def shared(edition: str) -> int:
        return sum(on_disk(course.root / name) == old for name, old in editions[edition].items())

    own = library_edition(course.root)
    nearest = own if own in editions else max(editions, key=shared)
    return Baseline(own or nearest, editions[nearest])


def of_checkout(course: Course, names: list[str]) -> Baseline:
    """In a clone the installed course has the edits too, so it cannot be the baseline."""
    found = of(course)
    if not (course.root / RECORD).exists() and found.edition not in released():
        upstream = _upstream(course.root)
        # Those that are gone count only as deleted. Some, such as the tests, are in no edition.
        gone = [name for name in upstream if not (course.root / name).exists()]
        found.files = dict.fromkeys([*gone, *names], UNKNOWN) | found.files
        found.files |= {name: upstream[name] for name in names if name in upstream}
    return found


def library_edition(root: Path) -> str:
    """The version of the marketlib that a clone, or a copy of one, runs; else nothing."""
    if not (root / "run.py").is_file() or not (root / "marketlib" / "__init__.py").is_file():
        return ""
    code = (root / "marketlib" / "__init__.py").read_text("utf-8", errors="replace")
    found = re.search(r'^__version__ = "(.+)"', code, re.MULTILINE)
    return found[1] if found else "0.1.0"  # which did not say


def is_later(edition: str, other: str) -> bool:
    """
    >>> is_later("0.10.0", "0.2.0"), is_later("0.2.0", "0.2.0.dev0"), is_later("0.2", "0.2.0")
    (True, True, False)
    """

    def order(version: str) -> tuple[list[int], bool, list[int]]:
        release, *early = re.split(r"dev|a|b|rc", version, maxsplit=1)
        numbers = [*map(int, re.findall(r"\d+", release)), 0, 0, 0][:4]
        return numbers, not early, [int(n) for n in re.findall(r"\d+", "".join(early))]

    return order(edition) > order(other)


def _upstream(root: Path) -> dict[str, str]:
    """The files as they were last pulled, but for those in the user's own commits."""

    def git(*arguments: str) -> bytes:
        return subprocess.run(["git", *arguments], cwd=root, capture_output=True, check=True).stdout

    if not (root / ".git").exists():
        return {}
    try:
        commit = git("merge-base", "HEAD", "origin/HEAD").decode().strip()
        # They may have pushed their edits to a repository of their own.
        email = git("config", "--default", "", "user.email").decode().strip()
        log = git("log", "-F", f"--author=<{email}>", "--name-only", "--format=", "-z", commit)
        own = set(log.decode().split("\0"))
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as archive:
            files = {entry.name: archive.extractfile(entry) for entry in archive if entry.isfile()}
            return {
                name: UNKNOWN if name in own else fingerprint(file.read())
                for name, file in files.items()
                if file
            }
    except (OSError, ValueError, subprocess.CalledProcessError):
        return {}
