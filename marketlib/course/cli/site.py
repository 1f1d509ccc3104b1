"""The commands that build the book."""

import contextlib
import sys
import webbrowser
from typing import Annotated

import typer

from marketlib.course.terminal import (
    say,
    shown,
    the_course,
)


def book(
    serve: Annotated[bool, typer.Option(help="Serve the book once it is built.")] = True,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: 8000, or any free one.")
    ] = None,
) -> None:
    """Execute the chapters, build the book into _build/html and serve it on this computer."""
    from marketlib.course.book.site import build, server

    with the_course() as course:
        say("Executing the chapters and building the book ...")
        folder = build(course)
        say(f"The book is in {shown(folder)}")
        if serve:
            with server(folder, port) as running, contextlib.suppress(KeyboardInterrupt):
                address = f"http://127.0.0.1:{running.server_port}/"
                say(f"Read it at {address} and press Ctrl+C to stop.")
                if sys.stdout.isatty():
                    webbrowser.open(address)
                running.serve_forever()
