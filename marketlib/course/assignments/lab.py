"""Set up a student's workspace, and start JupyterLab."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from marketlib.course import notebooks
from marketlib.course.assignments import handout
from marketlib.course.book import chapters
from marketlib.course.book.contents import Contents
from marketlib.course.layout import Course, digest, read_text, write

_SETTINGS = '''"""Connects JupyterLab's assignment list to the course's exchange."""

from pathlib import Path

from marketlib.course.nbgrader_settings import configure_exchange

configure_exchange(get_config(), Path(__file__).resolve().parents[1] / "exercises")  # noqa: F821
'''


def workspace(course: Course) -> Path:
    return course.root / "workspace"


def fill_workspace(course: Course) -> list[Path]:
    """Add the notebooks that the workspace lacks. No file in it is ever replaced.

    If the course has changed a notebook since it was copied, the new version goes to ``updates``.
    Returns those new versions.
    """
    root = workspace(course)
    record = root / ".handed-out.json"
    try:
        known = dict(json.loads(record.read_bytes()))
    except (OSError, ValueError, TypeError):
        known = {}
    updates = []
    for name, text in _handouts(course).items():
        path, version = root / name, digest(text)
        if not path.exists():
            write(path, text)
        elif known.get(name, version) != version:
            update = root / "updates" / f"{path.stem}-{version[:8]}{path.suffix}"
            if not update.exists():
                write(update, text)
                updates.append(update)
        known[name] = version
    write(record, json.dumps(known, indent=1))
    return updates


def start(folder: Path, options: Sequence[str]) -> int:
    """Run JupyterLab in ``folder``, where nbgrader's extensions look for their settings."""
    command = [sys.executable, "-m", "jupyterlab", *options]
    command.append("--LabApp.news_url=None")
    command.append("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")
    # Otherwise a kernel named python3 in the user's home, with no marketlib, may be chosen.
    environment = {**os.environ, "JUPYTER_PREFER_ENV_PATH": "1"}
    if sys.platform != "win32":
        sys.stdout.flush()
        os.chdir(folder)
        os.execve(sys.executable, command, environment)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is for JupyterLab to handle
    return subprocess.run(command, cwd=folder, env=environment, check=False).returncode


def page_notebooks(course: Course, contents: Contents | None = None) -> dict[str, str]:
    """Every page of the book that runs, as a notebook, by its place in the workspace."""
    contents = contents or Contents(course)
    made = {}
    for path in contents.notebooks:
        folder = "chapters" if path in course.chapters else path.stem
        notebook = chapters.notebook(course, path, contents)
        made[f"{folder}/{path.stem}.ipynb"] = notebooks.as_text(notebook)
    return made


def _handouts(course: Course) -> dict[str, str | bytes]:
    files: dict[str, str | bytes] = {"nbgrader_config.py": _SETTINGS}
    if not course.assignments:  # a student's copy, which has them ready made
        folder = course.root / "handouts"
        ready = sorted(folder.glob("*/*.ipynb"))
        files |= {path.relative_to(folder).as_posix(): read_text(path) for path in ready}
        return files | handout.files_in(folder)
    contents = Contents(course)
    files |= page_notebooks(course, contents)
    # A scratch course leaves no model solution lying about, and the real gradebook untouched.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        scratch = course.scratch_copy(Path(temporary).resolve())
        for name in sorted(set(course.assignments) - set(contents.assignments_left_out)):
            handout.assign(scratch, name)
            files[f"{name}/{name}.ipynb"] = scratch.notebook("release", name).read_text("utf-8")
            data = handout.data_files(course, name)
            files |= {f"{name}/{file}": content for file, content in data.items()}
    return files
