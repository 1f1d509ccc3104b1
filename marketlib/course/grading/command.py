"""What `grade`, `accept`, `void` and `export` do, step by step."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rich.progress import MofNCompleteColumn, Progress

from marketlib.course import settings
from marketlib.course.assignments import converters, handout, terms
from marketlib.course.grading import (
    intake,
    outputs,
    rehearsal,
    results,
    run,
    solutions,
    timing,
    voiding,
)
from marketlib.course.grading.marks import Result
from marketlib.course.grading.records import ClassRecord, Records, lms_numbers
from marketlib.course.grading.reports import marks_folder
from marketlib.course.grading.reports.export import fill, refuse_sheet_of
from marketlib.course.layout import Course, CourseError
from marketlib.course.lms import roster
from marketlib.course.sandbox import confinement
from marketlib.course.terminal import console, say


def grade(
    course: Course,
    assignment: str,
    sources: Sequence[Path],
    *,
    roster_file: Path | None = None,
    out: Path | None = None,
    jobs: int | None = None,
    force: bool = False,
    with_solutions: bool | None = None,
    groups_file: Path | None = None,
) -> list[Result]:
    """Take in ``sources``, run what has changed, and write the marks.

    ``with_solutions`` and the groups are remembered, like the roster and ``out``.
    """
    course.text(assignment)
    rules, store = settings.load(course), Records(course, assignment)
    with run.alone(course):
        group = store.get_class()
        if not sources and not store.all() and not course.exercises.joinpath("autograded").exists():
            raise CourseError(f"No work on {assignment} has been taken in. Name its zip or folder.")
        if (roster_file or groups_file) and not sources:
            raise CourseError("To use a new roster or groups, give the zip or folder again too.")
        _update_roster(group, roster_file, groups_file)
        if with_solutions and (reason := solutions.obstacle(assignment, rules, group, store.all())):
            raise CourseError(f"It is too soon for worked solutions: {reason}. Nothing was done.")
        group.solutions = group.solutions if with_solutions is None else with_solutions
        if out:  # relative where it can be, so that the course's folder may move
            is_inside = (out := out.resolve()).is_relative_to(course.root)
            group.out = str(out.relative_to(course.root) if is_inside else out)
        out = outputs.folder(course, assignment, group)
        sandbox = confinement.Sandbox.of(
            rules, [course.root, out, *sources, *filter(None, [roster_file, groups_file])]
        )
        marks_folder.prepare(out, assignment)
        _hand_out_if_needed(course, assignment)
        if sources:
            people = roster.Roster(group.roster)
            group.unplaced = intake.take_in(
                course, assignment, sources, people, rules, out, is_group_work=group.is_group_work
            )
        store.put_class(group)
        _run_waiting(run.Grader(course, assignment, sandbox), jobs or confinement.cores(), force)
        return outputs.write_marks(course, assignment, rules, group)


def accept(
    course: Course, assignment: str, students: Sequence[str], score: float | None = None
) -> None:
    course.text(assignment)
    rules = settings.load(course)
    with run.alone(course):
        everyone = results.of_class(course, assignment, rules)
        group = Records(course, assignment).get_class()
        for result in results.accept(course, everyone, students, score):
            if result.is_set and score is None:
                say(f"{result.student}: the score that you set is taken back.")
            else:
                say(f"{result.student}: {result.score:g} of {result.max_score:g} is accepted.")
            if group.roster and not result.record.ids:
                say("It fits nobody on the roster, so no LMS file will get it.", "yellow")
        outputs.write_marks(course, assignment, rules, group)


def void(
    course: Course, assignment: str, tasks: Sequence[str], *, credit: bool, undo: bool
) -> None:
    course.text(assignment)
    rules, store = settings.load(course), Records(course, assignment)
    with run.alone(course):
        with converters.gradebook(course) as gradebook:
            converters.assignment_entry(gradebook, assignment)  # or it has not been handed out
        group = store.get_class()
        chosen = voiding.choose(course, assignment, tasks)
        group.void = {name: how for name, how in group.void.items() if name not in chosen}
        group.void |= {} if undo else dict.fromkeys(chosen, credit)
        voiding.require_something_left(course, assignment, group.void)
        store.put_class(group)
        outputs.write_marks(course, assignment, rules, group)
    outcome = "gives everyone its points" if credit else "no longer counts"
    for title in dict.fromkeys(chosen.values()):
        say(f"'{title}' {'counts again' if undo else outcome}.", "bold")
    if not (undo or credit):
        say("To give everyone its points instead, run the command again with --credit.")
    say("If these marks are in your LMS already, export them again.")


def export(
    course: Course,
    assignment: str,
    sheet: Path,
    *,
    out: Path | None = None,
    column: str | None = None,
    pending: bool = False,
) -> Path:
    """Write a filled-in copy of ``sheet``, and bring the feedback up to date with it."""
    course.text(assignment)
    rules = settings.load(course)
    with run.alone(course):
        group = Records(course, assignment).get_class()
        everyone = results.of_class(course, assignment, rules)
        refuse_sheet_of(sheet, lms_numbers(course), assignment)
        stale = timing.contradicted(sheet, assignment, rules, group.roster, everyone)
        current = [result for result in everyone if result.student not in stale]
        filled = fill(sheet, assignment, current, column, pending)
        if stale:
            filled.left["this file has other times; grade a new download with it"] = stale
        folder = outputs.folder(course, assignment, group)
        out = out or folder / f"upload-{sheet.stem}.csv"
        outputs.save_upload(filled, sheet, out)
        outputs.mention_kept_sheet(outputs.save(course, assignment, rules, group, everyone))
    return out


def _update_roster(group: ClassRecord, roster_file: Path | None, groups_file: Path | None) -> None:
    if roster_file:
        earlier = roster.Roster(group.roster if group.is_group_work else [])
        listed = roster.people(roster.read_sheet(roster_file), roster_file)
        if timing.is_out_of_date(listed, group.roster):
            say(f"{roster_file} is older than the roster given before, which stays.", "yellow")
        else:
            group.roster = [replace(p, group=(earlier.by_ids(p.ids) or p).group) for p in listed]
    if groups_file:
        group.roster, group.is_group_work = roster.with_groups(group.roster, groups_file), True


def _hand_out_if_needed(course: Course, assignment: str) -> None:
    if not handout.is_assigned(course, assignment):
        rehearsal.require_sound(course, assignment)
        handout.assign(course, assignment)
    elif notice := terms.renaming_notice(course, assignment):
        say(notice, "yellow")
    elif handout.is_outdated(course, assignment):
        say(
            f"{assignment}.md or its data has changed since it was assigned. This run "
            f"uses the assigned version; to use the new one, run: marketlib assign {assignment}",
            "yellow",
        )


def _run_waiting(grader: run.Grader, jobs: int, force: bool) -> None:
    waiting = grader.waiting(force=force)
    if not waiting:
        say("No submission needs to be run.")
        return
    say(confinement.notice(), "bold red" if confinement.obstacle() else None)
    say(f"Submissions to run: {len(waiting)}")
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task("Grading", total=len(waiting))
        try:
            grader.grade(waiting, jobs, lambda: progress.advance(bar))
        except KeyboardInterrupt:
            raise CourseError("Stopped. Run the same command to go on from here.") from None
