"""The commands that end a term: the class's tournament, and the totals."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from marketlib.course import lms
from marketlib.course.cli.parameters import LMS_SHEETS, Jobs
from marketlib.course.layout import CourseError
from marketlib.course.terminal import (
    the_course,
)
from marketlib.tournament import Rules


def tournament(
    entries: Annotated[
        Path,
        typer.Argument(
            help="A folder with a .py file, a notebook or a sub-folder for each student, or a zip "
            f"from {lms.listed()}."
        ),
    ],
    payment: Annotated[
        Literal["uniform", "pay-as-bid"], typer.Option(help="What a plant is paid.")
    ] = Rules.payment,
    market: Annotated[
        Literal["pool", "network"], typer.Option(help="Whether the 30-bus case's lines count.")
    ] = Rules.market,
    price_cap: Annotated[float, typer.Option(help="In dollars a MWh.")] = Rules.price_cap,
    disclose: Annotated[
        Literal["price", "outputs", "bids"],
        typer.Option(help="What players learn after each day. Each includes the one before."),
    ] = Rules.disclose,
    days: Annotated[int, typer.Option(min=1, max=1000, help="In each season.")] = Rules.days,
    seasons: Annotated[
        int, typer.Option(min=1, max=100, help="More give a surer ranking.")
    ] = Rules.seasons,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Default: one made from the entries' text.")
    ] = None,
    reference: Annotated[bool, typer.Option(help="Let the book's six players take part.")] = True,
    out: Annotated[Path, typer.Option(help="The page of results.")] = Path("tournament.html"),
    jobs: Jobs = None,
) -> None:
    """Play the class's bid functions against one another, and write a page of results."""
    from marketlib.course.tournament.command import hold

    with the_course() as course:
        try:
            rules = Rules(
                payment=payment,
                market=market,
                price_cap=price_cap,
                disclose=disclose,
                days=days,
                seasons=seasons,
            )
        except ValueError as error:
            raise CourseError(f"{error}.") from None
        hold(course, entries, rules, out, seed=seed, with_reference=reference, jobs=jobs)


def totals(
    sheet: Annotated[
        Path | None, typer.Argument(help=f"To get a file to upload: your copy of {LMS_SHEETS}.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(help="The heading of its column. Default: Term total.")
    ] = None,
    pending: Annotated[
        bool, typer.Option("--pending", help="Also enter totals that are not final.")
    ] = False,
) -> None:
    """Add up the term's marks with the weights in course.toml, into marks/totals.csv."""
    from marketlib.course.grading.totals import command

    with the_course() as course:
        command.totals(course, sheet, column=column, pending=pending)
