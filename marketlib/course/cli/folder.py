"""The commands that make and look after a course's folder."""

from pathlib import Path
from typing import Annotated

import typer

from marketlib.course.layout import Course
from marketlib.course.terminal import (
    problems_as_messages,
    say,
    shown,
    the_course,
)


def init(folder: Annotated[Path, typer.Argument(help="A new or empty folder.")]) -> None:
    """Make your own copy of the course, to read, edit and grade in."""
    from marketlib.course.assignments.copies import start_course

    with problems_as_messages():
        course = start_course(folder)
    say(f"The course is in {shown(course.root)}. Go there, and try: marketlib book")
    say("Its folder exercises holds the model answers, so keep it from students.")


def new_term(
    folder: Annotated[Path, typer.Argument(help="A new or empty folder, outside this course's.")],
    term: Annotated[str, typer.Option(help="The new term's name, such as 2027-autumn.")],
) -> None:
    """Copy the course for the next term, with your edits and without this term's students."""
    from marketlib.course.assignments import folder_news
    from marketlib.course.assignments.new_term import start

    with the_course() as course:
        folder_news.of_new_term(course, start(course, folder, term))


def update(
    folder: Annotated[
        Path | None, typer.Argument(help="The course's folder. Default: the one you are in.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would change, and change nothing.")
    ] = False,
) -> None:
    """Bring a course up to the installed edition. Your edits, and what is handed out, stay."""
    from marketlib.course.assignments import folder_news
    from marketlib.course.assignments.update import carry_out, plan

    with problems_as_messages():
        made = plan(Course(folder.resolve()) if folder else Course.find())
        if not dry_run:
            carry_out(made)
        folder_news.of_update(made, is_done=not dry_run)


def test(
    only: Annotated[
        list[str] | None,
        typer.Argument(help="Check only these, such as 8 (a chapter), primer or ps08."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Leave out the book, the browser and slow tests.")
    ] = False,
) -> None:
    """Run ruff, mypy, nbval, the book build and pytest on the course itself."""
    from marketlib.course import self_test

    with the_course() as course:
        self_test.run(self_test.steps(course, only or (), quick=quick))
