"""What the commands share: printing safely, and turning a user's problem into one line."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer
from rich.console import Console

from marketlib.course.layout import Course, CourseError

# No markup, so that a student's id or file name is printed as it is.
console = Console(markup=False, highlight=False, emoji=False)


@contextlib.contextmanager
def the_course() -> Iterator[Course]:
    # nbgrader starts alembic by name, even if this environment was never activated.
    scripts, path = str(Path(sys.executable).parent), os.environ.get("PATH", "")
    if scripts not in path.split(os.pathsep):
        os.environ["PATH"] = f"{scripts}{os.pathsep}{path}"
    with problems_as_messages():
        yield Course.find()


@contextlib.contextmanager
def problems_as_messages() -> Iterator[None]:
    try:
        yield
    except (CourseError, OSError) as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        raise typer.Exit(1) from None


def say(text: str, style: str | None = None) -> None:
    console.print(printable(text), style=style, soft_wrap=True)


def printable(text: str) -> str:
    """No control character in a student's text, nor a letter that the terminal's encoding lacks."""
    text = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    return text.encode(console.encoding, "backslashreplace").decode(console.encoding)


def never_fail_to_print() -> None:
    """For what other libraries print, such as the ellipsis in a narrow table."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def shown(path: Path) -> str:
    return os.path.relpath(path) if path.is_relative_to(Path.cwd()) else str(path)


def some(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
