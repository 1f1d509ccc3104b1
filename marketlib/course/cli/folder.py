"""The commands that make and look after a course's folder."""

from pathlib import Path
from typing import Annotated

import typer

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
