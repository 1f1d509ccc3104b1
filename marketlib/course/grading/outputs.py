"""Bring an assignment's marks folder up to date, and tell the instructor how the class stands."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from rich.table import Table

from marketlib.course import lms
from marketlib.course.grading import results, solutions
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import ClassRecord
from marketlib.course.grading.reports import marks_folder, returned
from marketlib.course.grading.reports.export import Filled
from marketlib.course.layout import Course, CourseError
from marketlib.course.lms import roster, spreadsheet
from marketlib.course.settings import Settings
from marketlib.course.terminal import console, printable, say, shown, some

_LONGEST_TABLE = 20


def folder(course: Course, assignment: str, group: ClassRecord) -> Path:
    return course.root / (group.out or f"marks/{assignment}")


def write_marks(
    course: Course, assignment: str, rules: Settings, group: ClassRecord
) -> list[Result]:
    everyone, out = results.of_class(course, assignment, rules), folder(course, assignment, group)
    before = marks_folder.scores(out)
    kept = save(course, assignment, rules, group, everyone)
    _show(everyone)  # only now, so that trouble with the terminal cannot cost the marks
    if lower := [s for s, now in marks_folder.scores(out).items() if now < before.get(s, 0) - 1e-3]:
        say(f"These now have a lower share of full marks: {some(lower)}.", "yellow")
    for name in group.unplaced[:_LONGEST_TABLE]:
        say(f"Not graded, because it is in no student's folder: {name}", "yellow")
    for entry in results.unknown_ids(everyone, assignment, rules):
        say(f"course.toml names {entry}, but no student has that id.", "yellow")
    records = [result.record for result in everyone if result.record.file]
    if any(not record.ids for record in records) and not group.roster:
        say("Without --roster, students' ids are not checked and nobody is missing.", "yellow")
    untimed = [r.student for r in records if not r.time and not lms.named(r.origin).flags_late_work]
    untimed = [s for s in untimed if not roster.is_among(s, rules.handed_in.get(assignment, {}))]
    if untimed and assignment in rules.due:
        say(f"Taken as on time, since the time is not known: {some(untimed)}", "yellow")
    if rules.late.percent_per_day and assignment not in rules.due:
        say(f"Nobody is late, since course.toml has no date for {assignment} in [due].", "yellow")
    if unreached := returned.cannot_be_reached(everyone):
        say(f"Not in feedback.zip, so send their pages yourself: {some(unreached)}", "yellow")
    mention_kept_sheet(kept)
    say(f"Report:   {shown(out / marks_folder.REPORT)}")
    say(f"Marks:    {shown(out / marks_folder.SHEET)}")
    say(f"Feedback: {shown(out / marks_folder.FEEDBACK)}")
    return everyone


def save(
    course: Course, assignment: str, rules: Settings, group: ClassRecord, everyone: list[Result]
) -> Path | None:
    """An extension that is granted later takes the solutions out again."""
    if group.solutions:
        if reason := solutions.obstacle(assignment, rules, group, [r.record for r in everyone]):
            say(f"The feedback has no worked solutions for now: {reason}.", "yellow")
        else:
            everyone = solutions.added(course, assignment, everyone)
            say("The feedback includes worked solutions.")
    out = folder(course, assignment, group)
    return marks_folder.save(course, assignment, everyone, group.unplaced, out)


def mention_kept_sheet(kept: Path | None) -> None:
    if kept:
        name = f"{kept.stem.partition('-edited')[0]}.csv"
        say(f"{name} had been edited. That version is kept as {shown(kept)}", "yellow")


def save_upload(filled: Filled, sheet: Path, out: Path) -> None:
    if out.exists() and (out.is_dir() or out.samefile(sheet)):
        raise CourseError(f"{out} is a folder or your own file. Give --out a new file's name.")
    for reason, students in filled.left.items():
        say(f"Left as it was ({reason}): {some(students)}", "yellow")
    if not filled.count:
        can_be_forced = filled.left.keys() & {"pending", "not final"}
        advice = " Finish the marking, or pass --pending." * bool(can_be_forced)
        raise CourseError(f"There is no final score to enter in {sheet}.{advice}")
    spreadsheet.save(out, filled.text)
    if filled.replaced:
        say(f"A different score was replaced for: {some(filled.replaced)}", "yellow")
    scale = f", scaled to {filled.scaled_to:g} points" if filled.scaled_to else ""
    say(f"Scores entered under '{filled.column}'{scale}: {filled.count}")
    say(f"Upload:   {shown(out)}")
    if filled.advice:
        say(filled.advice, "yellow")


def _show(everyone: list[Result]) -> None:
    """A small class in full; of a large one, only the work that needs a person."""
    is_small = len(everyone) <= _LONGEST_TABLE
    rows = [r for r in everyone if is_small or r.status in ("review", "failed")]
    graded = [result.notes for result in everyone if result.tasks]
    common = [n for notes in graded[1:2] for n in notes if all(n in each for each in graded)]
    table = Table("Student", "Score", "Status", "Note")
    for column in table.columns:
        column.overflow = "fold"
    for r in rows[:_LONGEST_TABLE]:
        score = "" if r.score is None else f"{r.score:g}/{r.max_score:g}"
        own = replace(r, notes=tuple(text for text in r.notes if text not in common)).note
        note = own if is_small else r.failure or "; ".join(r.open_concerns)
        table.add_row(printable(r.student), score, r.status, printable(note[:400]))
    if rows:
        console.print(table)
    for text in common:
        say(f"For all: {text}.")
    counts = sorted(Counter(result.status for result in everyone).items())
    size = "1 student" if len(everyone) == 1 else f"{len(everyone)} students"
    say(f"{size}: {', '.join(f'{n} {status}' for status, n in counts)}.", "bold")
