"""Write the students' site into a folder of the instructor's, and nothing but the site."""

import json
import shutil
from pathlib import Path

import filelock

from marketlib.course.book import site
from marketlib.course.book.students_copy import StudentsCopy
from marketlib.course.layout import Course, CourseError, digest, write

#: In the published folder: the files that we wrote, which alone may be replaced or removed.
RECORD = ".published.json"


def publish(copy: StudentsCopy, folder: Path) -> list[Path]:
    """Return the files of an earlier site that stay, since they have been edited."""
    course, folder = copy.contents.course, folder.resolve()
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file. Name a new or empty folder.")
    own = ("book", "chapters", "exercises", "_build/html", "_build/students")
    is_inside = any(folder.is_relative_to(course.root / name) for name in own)
    if is_inside or folder == course.build or course.root.is_relative_to(folder):
        raise CourseError(
            f"{folder} holds the course's own files. Name a folder for the site alone, such as "
            f"{course.root.parent / 'site'}."
        )
    if not (folder / RECORD).exists() and (folder / "index.html").exists():
        raise _in_the_way(folder / "index.html")  # known before the minutes of a build
    course.build.mkdir(exist_ok=True)
    with filelock.FileLock(course.build / "students.lock"):
        return place(_site_files(copy), folder)


def place(files: dict[str, bytes], folder: Path) -> list[Path]:
    """Bring ``folder`` up to date. A file that we did not write, as it is now, is never touched."""
    known, present = _recorded(folder), {}
    for name in {*known, *files}:
        if (path := folder / name).exists():
            present[name] = _version(path.read_bytes()) if path.is_file() else ""
    ours = {name for name, version in present.items() if version in known.get(name, [])}
    new = {name: _version(content) for name, content in files.items()}
    for name in sorted(files):
        if name not in ours and present.get(name, new[name]) != new[name]:
            raise _in_the_way(folder / name)
    # Both versions count as ours meanwhile, so that a command that is stopped can be run again.
    either = {name: [*known.get(name, []), version] for name, version in new.items()}
    write(folder / RECORD, json.dumps(known | either))
    for name, content in files.items():
        if present.get(name) != new[name]:
            write(folder / name, content)
    for name in ours - set(files):
        (folder / name).unlink()
        for parent in Path(name).parents[:-1]:
            if not any((folder / parent).iterdir()):
                (folder / parent).rmdir()
    edited = sorted(set(present) - ours - set(files))
    record = {name: [version] for name, version in new.items()} | {n: known[n] for n in edited}
    write(folder / RECORD, json.dumps(record, indent=0, sort_keys=True))
    return [folder / name for name in edited]


def _site_files(copy: StudentsCopy) -> dict[str, bytes]:
    """Built from a folder that holds only the students' files, so that no other can get in."""
    stage = Course(copy.contents.course.build / "students")
    for name, path in _files_in(stage.root).items():
        if name not in copy.files and not path.is_relative_to(stage.build):
            path.unlink()
    for name, content in copy.files.items():
        path = stage.root / name
        if not path.exists() or path.read_bytes() != content:  # a newer file would be run again
            write(path, content)
    # Sphinx would keep old images, and old words in the search. This runs no page again.
    if (stage.build / "html").exists():
        shutil.rmtree(stage.build / "html")
    built = _files_in(site.build(stage))
    files = {name: path.read_bytes() for name, path in built.items() if name != ".buildinfo"}
    return files | {".nojekyll": b""}  # or GitHub hides the folders that start with _


def _files_in(folder: Path) -> dict[str, Path]:
    return {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}


def _recorded(folder: Path) -> dict[str, list[str]]:
    try:
        known = dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return {
        name: versions
        for name, versions in known.items()
        if isinstance(versions, list)
        and ".git" not in Path(name).parts
        and (folder / name).resolve().is_relative_to(folder.resolve())
    }


def _version(content: bytes) -> str:
    return digest(content.replace(b"\r\n", b"\n"))[:16]  # git on Windows changes line ends


def _in_the_way(path: Path) -> CourseError:
    return CourseError(
        f"{path} is not as this command wrote it, so nothing was published. Move it away, or name "
        "a new folder."
    )
