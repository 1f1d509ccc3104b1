"""Copy a student's notebook, and the files that it uses, into nbgrader's `submitted` folder."""

from datetime import datetime
from pathlib import Path

from marketlib.course import lms
from marketlib.course.grading.records import Record
from marketlib.course.grading.submissions import Submission
from marketlib.course.layout import Course, write
from marketlib.course.lms import exchange, uploads
from marketlib.course.lms.exchange import SECRET, TIMESTAMP
from marketlib.course.lms.source import HandIn
from marketlib.course.settings import Limits

_UNPACKED = ".unpacked.ipynb"


def is_in_place(folder: Path, hand_in: HandIn) -> bool:
    """Whether the source is `submitted` itself, as after `nbgrader collect`."""
    folder = folder.resolve()
    return any(f.path and f.path.resolve().is_relative_to(folder) for f in hand_in.files)


def store(
    course: Course, target: Path, record: Record, found: Submission, hand_in: HandIn, limits: Limits
) -> str:
    """Return the name of the notebook to run. Whatever is replaced is kept in `backups`."""
    folder = target.parent
    if is_in_place(folder, hand_in):  # these are originals, never to be altered
        if found.file.path and found.file.path.parent.samefile(folder):
            return found.file.name
        write(folder / _UNPACKED, found.content)
        return _UNPACKED
    wanted = {target.name: found.content}
    for name, file in uploads.by_name(found.companions, lms.named(hand_in.origin)).items():
        wanted[name] = file.read(limits.notebook_mb)
    wanted |= {file.name: file.read(0.01) for file in hand_in.files if file.name == SECRET}
    if record.time:
        wanted[TIMESTAMP] = exchange.stamp(datetime.fromisoformat(record.time))
    for path in (target, *uploads.companions(folder), folder / TIMESTAMP, folder / SECRET):
        if path.is_file() and path.read_bytes() != wanted.get(path.name):
            if path.name not in (TIMESTAMP, SECRET):
                course.back_up(path)
            path.unlink()
    for name, content in wanted.items():
        if not (folder / name).exists():
            write(folder / name, content)
    return target.name
