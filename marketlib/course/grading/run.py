"""Grade the submissions that have changed, several at a time, so that stopping loses nothing."""

import compileall
import contextlib
import gc
import json
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import datetime
from typing import Any

import filelock
from nbformat import NotebookNode
from sqlalchemy.exc import SQLAlchemyError

from marketlib.course import notebooks
from marketlib.course.assignments import converters, handout
from marketlib.course.grading.preprocessors import RunInSandbox
from marketlib.course.grading.records import Record, Records
from marketlib.course.layout import LIBRARY, Course, CourseError, digest, library_digest, write
from marketlib.course.lms import exchange, uploads
from marketlib.course.notebooks import parsing
from marketlib.course.sandbox.confinement import Sandbox


@contextlib.contextmanager
def alone(course: Course) -> Iterator[None]:
    """The lock dies with its process, so a killed run never blocks the next."""
    path = course.exercises / "records" / "grading.lock"
    path.parent.mkdir(exist_ok=True)
    try:
        with filelock.FileLock(path, timeout=0):
            yield
    except filelock.Timeout:
        raise CourseError("Another command is grading this course. Wait for it to end.") from None
    except SQLAlchemyError as error:
        cause = getattr(error, "orig", error)
        raise CourseError(f"The gradebook cannot be used: {cause}. Nothing was lost.") from None


class Grader:
    """Threads wait on the sandboxes, and take turns at everything else, the gradebook above all."""

    def __init__(self, course: Course, assignment: str, sandbox: Sandbox) -> None:
        self._course, self._assignment, self._sandbox = course, assignment, sandbox
        self._records = Records(course, assignment)
        self._lock = threading.Lock()
        self._config = converters.settings(course)
        checks = handout.checksums(course, assignment)
        code = library_digest(with_command=True)
        data = handout.files_in(course.notebook("source", assignment).parent)
        shared = digest(code, *(part for pair in data.items() for part in pair))
        self._graders = json.dumps([checks, shared, repr(sandbox.limits)], sort_keys=True)

    def waiting(self, *, force: bool = False) -> list[Record]:
        """The work that is new, or has changed, or whose checks or limits have."""
        with converters.gradebook(self._course) as gradebook:
            entered = converters.assignment_entry(gradebook, self._assignment).submissions
            times = {submission.student_id: submission.timestamp for submission in entered}
        return [
            record
            for record in self._records.all()
            if record.file
            and (
                force
                or times.get(record.student, "none") != _timestamp(record)
                or record.version != self._version(record)
                or not self._course.notebook(
                    "autograded", self._assignment, record.student
                ).exists()
            )
        ]

    def grade(self, records: list[Record], jobs: int, on_each: Callable[[], None]) -> None:
        """One student's trouble never stops the others."""
        # A sandbox cannot save bytecode, so each would compile the library again.
        compileall.compile_dir(LIBRARY, quiet=2)
        pool = ThreadPoolExecutor(jobs)
        gc.freeze()  # so that collecting after each student need not walk all the modules
        try:
            for done in as_completed([pool.submit(self._grade_one, record) for record in records]):
                done.result()
                on_each()
        finally:
            self._sandbox.cancelled.set()
            pool.shutdown(cancel_futures=True)
            self._sandbox.cancelled.clear()
            gc.unfreeze()

    def _grade_one(self, record: Record) -> None:
        with self._lock:
            # The version is written last, so work that was cut off is done again.
            version, record.version, record.run_failure = self._version(record), "", ""
            self._records.put(record)
            try:
                self._finish(record, self._autograde(record))
                record.version = version
            except (SQLAlchemyError, OSError):
                raise
            except Exception as error:  # such as one from the instructor's own preprocessor
                record.run_failure = str(error).strip().split("\n")[0] or type(error).__name__
            self._records.put(record)
            gc.collect()  # nbgrader's closed gradebooks would otherwise pile up

    def _autograde(self, record: Record) -> NotebookNode:
        """nbgrader's `Autograde` changes the working folder, so threads run its steps directly."""
        folder = self._course.notebook("submitted", self._assignment, record.student).parent
        if not (folder / record.file).is_file():
            raise CourseError(f"{folder / record.file} has been deleted; give its source again")
        content = (folder / record.file).read_bytes()
        notebook, _, _ = parsing.parse(content, record.file, self._sandbox.limits)
        # nbgrader's own way of adding a submission makes SQLAlchemy warn.
        with (
            converters.gradebook(self._course) as gradebook,
            warnings.catch_warnings(action="ignore"),
        ):
            gradebook.update_or_create_student(record.student)
            gradebook.update_or_create_submission(
                self._assignment, record.student, timestamp=_timestamp(record)
            )
            url = gradebook.engine.url.render_as_string(hide_password=False)
        names = {"student": record.student, "assignment": self._assignment, "db_url": url}
        resources = {"nbgrader": {**names, "notebook": self._assignment}, "sandbox": self._sandbox}
        for step in converters.autograde_steps(self._config):
            with self._released() if isinstance(step, RunInSandbox) else contextlib.nullcontext():
                notebook, resources = step(notebook, resources)
        return notebook

    def _finish(self, record: Record, notebook: NotebookNode) -> None:
        path = self._course.notebook("autograded", self._assignment, record.student)
        write(path, notebooks.as_text(notebook))
        submitted = self._course.notebook("submitted", self._assignment, record.student).parent
        exchange.copy_stamps(submitted, path.parent)
        cells = {notebooks.grade_id(cell): cell for cell in notebook.cells}
        written = {name: name for name, cell in cells.items() if notebooks.role(cell) == "written"}
        answers = {
            name: digest(*cells[answer].metadata.get("typed", cells[answer].source).split())
            for name, answer in (notebooks.answers_by_check(notebook) | written).items()
        }
        for name in written:  # apart from the words, since earlier editions recorded only those
            shown = cells[name].get("attachments", {})
            answers[f"{name} pictures"] = digest(json.dumps(shown, sort_keys=True))
        differ = (name for name, now in answers.items() if record.answers.get(name, now) != now)
        changed = {name.removesuffix(" pictures") for name in differ}
        with converters.gradebook(self._course) as gradebook:
            entry = converters.entry(gradebook, self._assignment, record.student)
            record.outdated_marks |= _keep_hand_marks(entry, changed, set(written))
            gradebook.db.commit()
        record.disputed = [name for name in record.disputed if name not in changed]
        record.answers, record.accepted = answers, [] if changed else record.accepted

    @contextlib.contextmanager
    def _released(self) -> Iterator[None]:
        self._lock.release()
        try:
            yield
        finally:
            self._lock.acquire()

    def _version(self, record: Record) -> str:
        folder = self._course.notebook("submitted", self._assignment, record.student).parent
        paths = [
            path for path in (folder / record.file, *uploads.companions(folder)) if path.exists()
        ]
        contents = [part for path in paths for part in (path.name, path.read_bytes())]
        return digest(self._graders, json.dumps(record.group_ids + record.ids), *contents)


def _timestamp(record: Record) -> datetime | None:
    return datetime.fromisoformat(record.time).replace(tzinfo=None) if record.time else None


def _keep_hand_marks(entry: Any, changed: set[str], written: set[str]) -> dict[str, float]:
    """A hand mark belongs to the answer that was marked. Return those on checks that are outdated.

    A rewritten essay is marked again, and its old mark is kept in the comment.
    """
    comments, outdated = {comment.name: comment for comment in entry.comments}, {}
    for mark in entry.grades:
        if mark.manual_score is None:
            continue
        mark.needs_manual_grade = mark.name in changed  # nbgrader would ask again after every run
        if mark.name in changed & written:
            comment = comments[mark.name]
            kept = f"An earlier version of this answer earned {mark.manual_score:g}."
            comment.manual_comment = f"{kept} {comment.manual_comment or ''}".strip()
            mark.manual_score = None
        elif mark.name in changed:
            outdated[mark.name] = mark.manual_score
    return outdated
