"""The whole class's results as they stand, with the latest hand marks and late penalties."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from nbformat import NotebookNode

from marketlib.course import notebooks
from marketlib.course.assignments import converters
from marketlib.course.grading import groups, lateness, marks
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import Record, Records
from marketlib.course.layout import Course, CourseError
from marketlib.course.lms.roster import Roster, comparable
from marketlib.course.settings import Settings


def of_class(course: Course, assignment: str, settings: Settings) -> list[Result]:
    """A result for everyone who handed in, has an empty folder or is on the roster."""
    store = Records(course, assignment)
    group = store.get_class()
    roster = Roster(group.roster)
    records = {record.student: record for record in store.all()}
    results = []
    with converters.gradebook(course) as gradebook:
        found = converters.assignment_entry(gradebook, assignment)
        cells = (cell for notebook in found.notebooks for cell in notebook.grade_cells)
        dropped = sum(cell.max_score for cell in cells if group.void.get(cell.name) is False)
        max_score = found.max_score - dropped
        in_gradebook = {submission.student_id for submission in found.submissions}
        records |= {student: store.get(student) for student in in_gradebook - set(records)}
        groups.share_hand_marks(gradebook, assignment, records.values())
        for student, record in records.items():
            if lateness.date_work(settings, assignment, record):
                store.put(record)
            path = course.notebook("autograded", assignment, student)
            entry = converters.entry(gradebook, assignment, student)
            is_finished = (
                entry is not None and path.exists() and (record.version or not record.file)
            )
            failure = record.failure or record.run_failure
            if not failure and is_finished:
                graded = notebooks.load(path)
                results.append(of_student(entry, graded, record, settings, group.void))
                gradebook.db.commit()
                continue
            if not failure and (record.file or entry is not None):
                failure = "grading did not finish; run the grade command again"
            results.append(Result(record, assignment, max_score, failure=failure))
    # Work that fits nobody may bear an LMS's number that happens to be someone's id.
    named = (r for r in records.values() if r.ids or not r.lms.hides_numbers)
    present = [roster.by_ids([r.student, *r.ids], r.name) for r in named]
    seen = {person.ids[0] for person in present if person}
    for person in roster.people:
        if person.ids[0] not in seen:
            absent = Record(person.ids[0], person.name, person.ids)
            is_expected = person.handed_in and not person.status.startswith("No submission")
            failure = "the roster has a time of handing in, but no work came" * bool(is_expected)
            results.append(Result(absent, assignment, max_score, failure=failure))
    results = [r for r in results if _ids(r).isdisjoint(map(comparable, settings.leave_out))]
    results = groups.with_doubts(_with_shared_ids(results), roster)
    return sorted(map(_with_given_score, results), key=lambda result: result.student.casefold())


def _with_given_score(result: Result) -> Result:
    """It stands until the student hands in other work that can be graded."""
    record = result.record
    if record.given_score is None or (result.tasks and record.given_for != record.work):
        return result
    notes = tuple(filter(None, (result.failure, *result.notes, "the instructor set this score")))
    score = min(record.given_score, result.max_score)
    return replace(result, score=score, notes=notes, failure="", is_set=True)


def of_student(
    entry: Any,
    graded: NotebookNode,
    record: Record,
    settings: Settings,
    void: Mapping[str, bool] | None = None,
) -> Result:
    late = lateness.apply(entry, settings, record)
    result = marks.read(entry, graded, record, void)
    # The gradebook's penalty is on the whole assignment, void tasks and all.
    earned = (result.score or 0) + (entry.late_submission_penalty or 0)
    penalty = late.penalty(earned, result.max_score)
    result = replace(result, score=round(earned - penalty, 6))
    note = f"{late.note}, for which {penalty:g} points were taken off" if penalty else late.note
    notes, concerns = (*result.notes, note), (*result.concerns, late.concern)
    return replace(result, notes=tuple(filter(None, notes)), concerns=tuple(filter(None, concerns)))


def accept(
    course: Course, results: list[Result], students: Iterable[str], score: float | None = None
) -> list[Result]:
    """Let these students' scores stand, until their answers change.

    ``score`` takes the place of whatever they have. Without it, an earlier one is taken back.
    """
    chosen = []
    for student in students:
        named = [r for r in results if r.student == student] or [
            r for r in results if comparable(student) in _ids(r)
        ]
        if len(named) != 1:
            raise CourseError(f"'{student}' is the id of {len(named)} students, not of one.")
        (result,) = named
        if score is None and result.score is None:
            raise CourseError(
                f"'{student}' is {result.status}, so there is no score to accept. Give one with "
                "--score."
            )
        if score is not None and not 0 <= score <= result.max_score:
            raise CourseError(f"--score must be from 0 to {result.max_score:g}.")
        record = replace(result.record, given_score=score, given_for=result.record.work)
        result = replace(result, score=result.score if score is None else score, record=record)
        chosen.append(result)
    for result in chosen:
        result.record.accepted = list(result.concerns)
        Records(course, result.assignment).put(result.record)
    return chosen


def unknown_ids(results: list[Result], assignment: str, settings: Settings) -> list[str]:
    """A mistyped id in the course file would cost a student their extension."""
    known = {name for result in results for name in _ids(result)}
    return [
        f"{student} in [{heading}.{assignment}]"
        for heading, table in (
            ("extensions", settings.extensions),
            ("handed_in", settings.handed_in),
        )
        for student in table.get(assignment, {})
        if comparable(student) not in {*known, *map(comparable, settings.leave_out)}
    ]


def _with_shared_ids(results: list[Result]) -> list[Result]:
    """Signing in as a classmate is either a slip or copying, and a person must say which."""
    owners = Counter(name for result in results for name in _ids(result))
    signers = Counter(comparable(result.signed_in) for result in results)
    by_group: dict[str, set[str]] = {}
    for result in (result for result in results if result.record.group):
        by_group.setdefault(result.record.group, set()).update(_ids(result))
    checked = []
    for result in results:
        signed = comparable(result.signed_in)
        allowed = _ids(result) | set(map(comparable, result.record.group_ids))
        allowed |= by_group.get(result.record.group, set())
        if signed and signed not in allowed and (owners[signed] or signers[signed] > 1):
            concern = f"the id '{result.signed_in}' is also another student's"
            result = replace(result, concerns=(concern, *result.concerns))
        checked.append(result)
    return checked


def _ids(result: Result) -> set[str]:
    return set(map(comparable, [result.student, *result.record.ids]))
