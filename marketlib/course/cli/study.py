"""The commands of a student."""

from pathlib import Path
from typing import Annotated

import typer

from marketlib.course.cli.parameters import Assignment
from marketlib.course.terminal import (
    say,
    shown,
    the_course,
)


def lab(
    context: typer.Context,
    instructor: Annotated[
        bool, typer.Option("--instructor", help="Open the nbgrader course, to use formgrader.")
    ] = False,
) -> None:
    """Open JupyterLab on your chapters and assignments. Other options go to JupyterLab."""
    from marketlib.course.assignments.lab import fill_workspace, start, workspace

    with the_course() as course:
        if not instructor:
            for update in fill_workspace(course):
                say(f"The course has a newer version of one of your files: {shown(update)}")
        raise typer.Exit(start(course.exercises if instructor else workspace(course), context.args))


def check(
    assignment: Assignment,
    notebook: Annotated[
        Path | None, typer.Argument(help="Default: the one in your workspace.")
    ] = None,
    solutions: Annotated[
        bool, typer.Option("--solutions", help="Put worked solutions in the feedback.")
    ] = False,
) -> None:
    """Grade your own notebook, hidden checks and all, if you study alone."""
    from marketlib.course.grading import own_work

    with the_course() as course:
        own_work.check(course, assignment, notebook, with_solutions=solutions)
