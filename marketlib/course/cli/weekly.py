"""The commands of a week's teaching, from handing out to returning marks."""

from pathlib import Path
from typing import Annotated

import typer

from marketlib.course import lms
from marketlib.course.cli.parameters import LMS_SHEETS, Assignment, Jobs
from marketlib.course.layout import Course
from marketlib.course.terminal import (
    say,
    shown,
    the_course,
)


def assign(
    assignments: Annotated[
        list[str] | None,
        typer.Argument(
            help="For example, ps01. Default: all, but in the zip only the chapters' own."
        ),
    ] = None,
    bundle: Annotated[
        bool, typer.Option("--bundle", help="Also zip them for students, with the book.")
    ] = False,
) -> None:
    """Test each assignment, and generate its model solution and the student's copy."""
    from marketlib.course.assignments import bundle as students_zip
    from marketlib.course.book.contents import Contents
    from marketlib.course.book.students_copy import students_copy

    with the_course() as course:
        course.require_assignments()
        for name in assignments or []:
            course.text(name)
        book = students_copy(course) if bundle else None  # so that it fails before the long part
        contents = book.contents if book else Contents(course)
        taught = [name for name in course.assignments if name not in contents.assignments_left_out]
        names = list(dict.fromkeys(assignments or (contents.assignments if bundle else taught)))
        for name in names:
            _assign(course, name)
        if book:
            made = students_zip.bundle(course, names, book)
            say("\n".join(students_zip.summary(book, names)))
            say(f"Every file is listed in {shown(students_zip.packing_list(course))}")
            say(f"For students, with no model answer or hidden check: {shown(made)}")
        notes = contents.notes_on(assignments or []) if assignments or bundle else []
        for note in (contents.notes() if bundle else []) + notes:
            say(note, "yellow")


def grade(
    assignment: Assignment,
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            help=f"A zip from {lms.listed()}, nbgrader's exchange, or a folder with a sub-folder "
            "for each id. A later one overrules an earlier. With none, the marks are refreshed.",
        ),
    ] = None,
    roster: Annotated[
        Path | None,
        typer.Option(help=f"Your own list, {LMS_SHEETS}: CSV or xlsx."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Where the marks go. Default: as before, or marks/NAME.")
    ] = None,
    jobs: Jobs = None,
    force: Annotated[bool, typer.Option("--force", help="Run unchanged work again too.")] = False,
    solutions: Annotated[
        bool | None,
        typer.Option(
            help="Put worked solutions in the feedback, once every deadline has passed. "
            "Default: as before, or none."
        ),
    ] = None,
    groups: Annotated[
        Path | None, typer.Option(help="For group work: a list with each student's id and group.")
    ] = None,
) -> None:
    """Grade a class, and write grades.csv, a class report and each student's feedback."""
    from marketlib.course.grading import command

    with the_course() as course:
        command.grade(
            course,
            assignment,
            sources or [],
            roster_file=roster,
            out=out,
            jobs=jobs,
            force=force,
            with_solutions=solutions,
            groups_file=groups,
        )


def mark(
    assignment: Assignment,
    workbooks: Annotated[
        list[Path] | None,
        typer.Argument(help="Filled-in workbooks, or their folder. Default: those in marks/NAME."),
    ] = None,
    split: Annotated[
        str, typer.Option(help="Share the answers out: among so many, or among Ana,Ben.")
    ] = "",
    everything: Annotated[
        bool, typer.Option("--all", help="Also write out answers that are marked or blank.")
    ] = False,
    overrule: Annotated[
        bool, typer.Option("--overrule", help="In a conflict, take the workbook's mark.")
    ] = False,
) -> None:
    """Write the written answers to a workbook for marking. Run it again to read the marks back."""
    from marketlib.course.grading.marking import command

    with the_course() as course:
        command.mark(
            course,
            assignment,
            workbooks or [],
            split=split,
            everything=everything,
            overrule=overrule,
        )


def void(
    assignment: Assignment,
    tasks: Annotated[list[str], typer.Argument(help="For example, 4b, or 4 for all its parts.")],
    credit: Annotated[
        bool, typer.Option("--credit", help="Give everyone its points instead.")
    ] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Let it count again.")] = False,
) -> None:
    """Take a task out of everyone's score, and out of the full marks."""
    from marketlib.course.grading import command

    with the_course() as course:
        command.void(course, assignment, tasks, credit=credit, undo=undo)


def accept(
    assignment: Assignment,
    students: Annotated[list[str], typer.Argument(help="Their ids.")],
    score: Annotated[
        float | None, typer.Option(help="A score of your own instead. Accept without it to undo.")
    ] = None,
) -> None:
    """Let a score that was held for review stand, with any marks that you gave by hand."""
    from marketlib.course.grading import command

    with the_course() as course:
        command.accept(course, assignment, students, score)


def export(
    assignment: Assignment,
    sheet: Annotated[Path, typer.Argument(help=f"Your own copy of {LMS_SHEETS}.")],
    out: Annotated[
        Path | None, typer.Option(help="The filled-in copy. Default: beside grades.csv.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(help="The heading of the column for the scores.")
    ] = None,
    pending: Annotated[
        bool, typer.Option("--pending", help="Also enter scores that still lack a hand mark.")
    ] = False,
) -> None:
    """Fill in a copy of your LMS's own grade file, ready to upload."""
    from marketlib.course.grading import command

    with the_course() as course:
        command.export(course, assignment, sheet, out=out, column=column, pending=pending)


def demo() -> None:
    """Hand out, grade and report a sample class. Your own course is not touched."""
    from marketlib.course.grading import command
    from marketlib.course.grading import demo as sample
    from marketlib.course.grading.marking import command as marking

    with the_course() as course:
        scratch, name = sample.fresh_course(course), sample.ASSIGNMENT
        say(f"1. Hand out: marketlib assign {name}", "bold")
        _assign(scratch, name)
        say("\n2. Download the submissions and the gradebook from the LMS", "bold")
        download, gradebook = sample.hand_in(course, scratch)
        say(f"The work of an invented class, as an LMS would name it, is in {shown(download)}")
        say(f"\n3. Grade: marketlib grade {name} submissions.zip --roster gradebook.csv", "bold")
        sample.require_graded(command.grade(scratch, name, [download], roster_file=gradebook))
        say(f"\n4. Mark the written answers: marketlib mark {name}", "bold")
        marking.mark(scratch, name)
        say(f"Sample marks have been entered for {sample.mark_by_hand(scratch)} students.")
        say(f"\n5. Fill in the gradebook: marketlib export {name} gradebook.csv", "bold")
        command.export(scratch, name, gradebook)


def _assign(course: Course, name: str) -> None:
    from marketlib.course.assignments import handout
    from marketlib.course.grading import rehearsal

    rehearsal.require_sound(course, name)
    for backup in handout.assign(course, name):
        say(f"{name}: a generated notebook had been edited. It is kept as {shown(backup)}")
    say(f"{name}: the model solution is {shown(course.notebook('source', name))}")
    say(f"{name}: the student's copy is {shown(course.notebook('release', name))}")
