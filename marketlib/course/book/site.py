"""Build the book, and serve it on this computer."""

import contextlib
import functools
import subprocess
import sys
from collections.abc import Collection
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import filelock
import yaml
from sphinx_external_toc.parsing import MalformedError, parse_toc_yaml

from marketlib.course.book.contents import Contents
from marketlib.course.layout import Course, CourseError, read_text, write

USUAL_PORT = 8000
_JUPYTER_BOOK = "from jupyter_book.cli.main import main; main()"
# Each chapter's kernel says this, though it talks only over loopback and runs only public code.
_NOISE = "Kernel is running over TCP without encryption"


def build(course: Course, *, strict: bool = False, only: Collection[Path] = ()) -> Path:
    """Execute what has changed, and return the site's folder.

    ``strict`` builds every page afresh, with warnings as errors. With ``only``, no other page is
    executed, and the site goes to a folder of its own.
    """
    command = [sys.executable, "-P", "-c", _JUPYTER_BOOK, "build", str(course.root), "--quiet"]
    command += _toc_option(Contents(course))
    if strict:
        command += ["--all", "--warningiserror", "--keep-going"]
    built = course.build
    if only:
        settings = _settings_for(course, only)
        command += ["--config", str(settings), "--path-output", str(settings.parent)]
        built = settings.parent / "_build"
    # Problems go to stderr. The rest is a list of settings and advice on opening files.
    course.build.mkdir(exist_ok=True)
    with (
        filelock.FileLock(course.build / "book.lock"),  # a second build waits for the first
        subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, errors="replace"
        ) as process,
    ):
        sys.stderr.writelines(line for line in process.stderr or () if _NOISE not in line)
    if process.returncode != 0:
        raise CourseError("The book did not build, for the reason above.")
    return built / "html"


def _toc_option(contents: Contents) -> list[str]:
    """Jupyter Book refuses a part whose chapters have all been deleted, before we can drop it."""
    try:
        parse_toc_yaml(contents.course.root / "_toc.yml")
    except MalformedError:
        write(path := contents.course.build / "_toc.yml", yaml.safe_dump(contents.toc))
        return ["--toc", str(path)]
    return []


def _settings_for(course: Course, pages: Collection[Path]) -> Path:
    settings = yaml.safe_load(read_text(course.root / "_config.yml"))
    others = {*course.chapters, *course.extra_notebooks} - set(pages)
    settings["execute"]["exclude_patterns"] = sorted(path.name for path in others)
    write(path := course.build / "preview" / "_config.yml", yaml.safe_dump(settings))
    return path


class _Pages(SimpleHTTPRequestHandler):
    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):  # the reader has left the page
            super().handle()

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # so that a rebuilt page shows at once
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Keep the terminal quiet."""


class _Server(ThreadingHTTPServer):
    # On Windows, reuse would let us take a port that another program is listening on.
    allow_reuse_address = sys.platform != "win32"


def server(site: Path, port: int | None = None) -> ThreadingHTTPServer:
    """Listen on loopback only: on ``port``, or else on the usual one or any that is free."""
    pages = functools.partial(_Pages, directory=str(site))
    try:
        return _Server(("127.0.0.1", USUAL_PORT if port is None else port), pages)
    except OSError as error:
        if port is None:
            return _Server(("127.0.0.1", 0), pages)
        raise CourseError(f"Port {port} cannot be used: {error.strerror}.") from None
