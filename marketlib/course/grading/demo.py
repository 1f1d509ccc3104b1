"""A sample class of invented students, in a scratch course of its own."""

import random
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path

from nbformat import NotebookNode

from marketlib.course import notebooks
from marketlib.course.assignments import converters, trials
from marketlib.course.grading.marks import Result
from marketlib.course.layout import Course, CourseError, write
from marketlib.course.lms import canvas, spreadsheet
from marketlib.course.lms.source import Person

ASSIGNMENT = "ps02"
_WRITING = "A sample answer, standing in for a student's own words."
_COURSE_FILE = """term = "sample-term"
[due]
ps02 = 2027-02-12 17:00:00
[late]
percent_per_day = 10
max_percent = 10
"""
_STUDENTS = (
    *("all-right", "mistakes-1", "mistakes-2", "mistakes-3", "mistakes-4", "untidy", "late"),
    *("crash", "wrong-id", "unmarked", "cut-short", "absent"),
)


def fresh_course(course: Course) -> Course:
    course.text(ASSIGNMENT)
    root = course.build / "demo"
    if root.exists():
        for path in root.rglob("*.ipynb"):
            path.chmod(0o644)  # nbgrader makes them read-only, and Windows then keeps them
        shutil.rmtree(root)
    scratch = course.scratch_copy(root)
    write(scratch.exercises / "course.toml", _COURSE_FILE)
    return scratch


def sample_work(course: Course, demo: Course, student: str, errs: float = 0) -> NotebookNode:
    """The student's copy, filled in. Each task holds a known mistake with the chance ``errs``."""
    release = notebooks.load(demo.notebook("release", ASSIGNMENT))
    answers = {cell.id: _WRITING for cell in release.cells if notebooks.role(cell) == "written"}
    known, chance = trials.load(course, ASSIGNMENT), random.Random(student)
    for check, answer in notebooks.answers_by_check(release).items():
        kind = "mistake" if chance.random() < errs else "right"
        codes = [trial.code for trial in known if (trial.check, trial.kind) == (check, kind)]
        if kind == "mistake" or answer not in answers:
            answers[answer] = chance.choice(codes[:2]) if kind == "mistake" else codes[0]
    return trials.filled_in(release, answers, student)


def hand_in(course: Course, demo: Course) -> tuple[Path, Path]:
    """Write the class's work and its gradebook as an LMS would, and return the two files."""
    download, gradebook = demo.root / "submissions.zip", demo.root / "gradebook.csv"
    people = {
        kind: Person([f"sample-{kind}"], f"Sample, {kind}", str(number))
        for number, kind in enumerate(_STUDENTS, 101)
    }
    with zipfile.ZipFile(download, "w", zipfile.ZIP_DEFLATED) as archive:
        for kind, person in people.items():
            own_name = f"{ASSIGNMENT}{' (1)' * (kind == 'untidy')}.ipynb"
            name = canvas.sample_file_name(person, own_name, is_late=kind == "late")
            if kind != "absent":
                archive.writestr(name, _file_of(course, demo, kind))
    rows = canvas.sample_gradebook(list(people.values()), "Problem set 2", 20)
    write(gradebook, spreadsheet.as_csv(rows))
    return download, gradebook


def require_graded(results: Sequence[Result]) -> None:
    """Only the file that was cut short should fail. Another failure is this computer's."""
    for result in results:
        if result.failure and result.student != "sample-cut-short":
            raise CourseError(f"The sample class cannot be graded here: {result.failure}")


def mark_by_hand(demo: Course) -> int:
    """Enter marks for the written answers, all but one, in the gradebook. Return how many."""
    with converters.gradebook(demo) as gradebook:
        entries = gradebook.notebook_submissions(ASSIGNMENT, ASSIGNMENT)
        entries = [entry for entry in entries if entry.student.id != "sample-unmarked"]
        for entry in entries:
            for mark in (mark for mark in entry.grades if mark.auto_score is None):
                mark.manual_score = mark.max_score - ("mistakes" in entry.student.id)
                mark.needs_manual_grade = False
                comment = next(c for c in entry.comments if c.name == mark.name)
                comment.manual_comment = "A sample comment."
        gradebook.db.commit()
    return len(entries)


def _file_of(course: Course, demo: Course, kind: str) -> str:
    student = "sample-late" if kind == "wrong-id" else f"sample-{kind}"
    work = sample_work(course, demo, student, 0.4 if "mistakes" in kind else 0)
    if kind == "untidy":
        work.cells.remove(next(cell for cell in work.cells if notebooks.role(cell) == "check"))
    if kind == "crash":
        answer = next(cell for cell in work.cells if cell.id == "forecast")
        answer.source = "import os\n\nos._exit(0)"
    return notebooks.as_text(work)[: 2000 if kind == "cut-short" else None]
