"""The arguments and options that several commands share."""

from typing import Annotated

import typer

from marketlib.course import lms

LMS_SHEETS = lms.listed("a {0.name} {0.sheet_name}")

Assignment = Annotated[str, typer.Argument(help="For example, ps02.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", min=1, help="At a time. Default: one a core.")
]
