"""The commands that build the book."""

import contextlib
import sys
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from marketlib.course.terminal import (
    say,
    shown,
    the_course,
)

_NEXT_STEPS = """Copy it to any web server. Or, for GitHub Pages:
  1. Make a new, empty repository on GitHub, for the site alone.
  2. In the site's folder: git init -b main; git add -A; git commit -m "Publish the book"
  3. Then: git remote add origin ADDRESS; git push -u origin main
  4. On GitHub, under Settings, Pages, choose Deploy from a branch, and main.
After a change, run this command again, then add, commit and push."""
_KEEP_PRIVATE = (
    "GitHub Pages needs a public repository on a free plan, and the site is public even from a "
    "private one. Never make the course's own folder public: it holds the model answers, and "
    "exercises/course.toml names the students who have extensions."
)


def book(
    serve: Annotated[bool, typer.Option(help="Serve the book once it is built.")] = True,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: 8000, or any free one.")
    ] = None,
) -> None:
    """Execute the chapters, build the book into _build/html and serve it on this computer."""
    from marketlib.course.book.contents import Contents
    from marketlib.course.book.site import build, server

    with the_course() as course:
        contents = Contents(course)
        for note in contents.notes() if course.assignments else ():
            say(note, "yellow")
        say("Executing the chapters and building the book ...")
        folder = build(course)
        say(f"The book is in {shown(folder)}")
        if contents.teaching_pages:
            say("It has the teaching pages. For the students' site, use the command publish.")
        if serve:
            with server(folder, port) as running, contextlib.suppress(KeyboardInterrupt):
                address = f"http://127.0.0.1:{running.server_port}/"
                say(f"Read it at {address} and press Ctrl+C to stop.")
                if sys.stdout.isatty():
                    webbrowser.open(address)
                running.serve_forever()


def publish(
    folder: Annotated[Path, typer.Argument(help="For the site alone, such as ../site.")],
) -> None:
    """Write the students' site, with no teaching pages, into a folder. Nothing is uploaded."""
    from marketlib.course.book import publishing
    from marketlib.course.book.students_copy import students_copy

    with the_course() as course:
        copy, folder = students_copy(course), folder.expanduser().resolve()
        for note in copy.contents.notes():
            say(note, "yellow")
        say("Executing the chapters and building the students' site ...")
        edited = publishing.publish(copy, folder)
        say("\n".join(copy.summary()))
        for path in edited:
            say(f"No longer part of the site, but kept since it was edited: {shown(path)}", "red")
        say(f"The students' site is in {shown(folder)}. Nothing has been uploaded.", "bold")
        say(_NEXT_STEPS)
        say(_KEEP_PRIVATE, "yellow")
        if folder.is_relative_to(course.root):
            say("The site is inside that folder. Copy it out before you run git in it.", "yellow")
