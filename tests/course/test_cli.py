"""What all the commands share, and the choice of checks that `test` makes."""

import os
import subprocess
import sys
from importlib import metadata

import pytest

import marketlib as ml
from marketlib.course import self_test
from marketlib.course.grading import execution, outputs, rehearsal
from marketlib.course.layout import CourseError, write
from tests.classroom import COURSE, hand_in, marketlib, sheet, solved


def in_encoding(encoding, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "marketlib", *arguments],
        env=os.environ | {"PYTHONIOENCODING": encoding, "COLUMNS": "120"},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.decode(encoding)


def test_the_version_is_the_packages_and_has_a_changelog():
    assert marketlib("--version").output == f"marketlib {metadata.version('marketlib')}\n"
    edition = ".".join(ml.__version__.split(".")[:2])
    assert f"edition ({edition})" in (COURSE.root / "CHANGELOG.md").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("course", ["درس"], indirect=True)
def test_grade_prints_what_the_terminals_encoding_lacks(course):
    hand_in(course.root / "in", "زهرا", solved("ps02", "زهرا"), "تمرین.ipynb")
    write(course.root / "in" / "José-یادداشت.txt", "")
    printed = in_encoding("cp1252", "grade", "ps02", course.root / "in")
    assert r"José-\u06cc\u0627" in printed
    row = sheet(course.root / "marks" / "ps02")["زهرا"]
    assert row["score"] == "17" and "تمرین.ipynb" in row["note"]


@pytest.mark.slow
def test_so_does_the_tournament(course):
    write(course.root / "in" / "زهرا.py", "TEAM = '⚡'\ndef bid(o):\n    return 3.5, 0.01\n")
    out = course.root / "page.html"
    options = "--days", "2", "--seasons", "1", "--out", out
    assert r"\u26a1" in in_encoding("ascii", "tournament", course.root / "in", *options)
    assert "⚡" in out.read_text("utf-8")


@pytest.mark.slow
def test_the_marks_are_written_even_if_they_cannot_be_shown(course, monkeypatch):
    def closed(*_):
        raise BrokenPipeError

    hand_in(course.root / "in", "ada", solved("ps02", "ada"), "ps02.ipynb")
    monkeypatch.setattr(outputs, "_show", closed)
    assert marketlib("grade", "ps02", course.root / "in").exit_code == 1
    assert sheet(course.root / "marks" / "ps02")["ada"]["score"] == "17"


@pytest.fixture
def commands(monkeypatch):
    """Run the steps with the tools and the build replaced, and return what they were asked."""
    asked = []
    monkeypatch.setattr(self_test, "_tool", lambda _, *words: lambda: asked.append(list(words)))
    monkeypatch.setattr(
        self_test.site,
        "build",
        lambda course, strict, only=(): asked.append(["build", strict, *only]) or course.build,
    )

    def run(*names, quick=False):
        for name, step in self_test.steps(COURSE, names, quick=quick):
            if name != "notebooks from the text files":
                step()
        return asked

    return run


def test_the_full_test_leaves_nothing_out(commands):
    asked = commands()
    assert ["build", True] in asked and ["mypy"] in asked and asked[-1] == list(self_test._PYTEST)
    assert sum("--nbval-lax" in words for words in asked) == 1


def test_the_quick_test_runs_no_notebook(commands):
    asked = commands(quick=True)
    assert {words[0] for words in asked} == {"ruff", "mypy", "pytest"}
    assert [words[-2:] for words in asked if words[0] == "pytest"] == [["-m", "not slow"]]


@pytest.mark.parametrize("name", ["8", "08", "ch8", "08-networks", "chapters/08-networks.md"])
def test_one_chapter_is_built_and_tested_alone(commands, name):
    _, build, tests = commands(name)
    assert build == ["build", True, COURSE.root / "chapters" / "08-networks.md"]
    assert {"tests/book", "tests/browser/test_book.py", "--about=08-networks"} < set(tests)


def test_an_unknown_name_is_refused(commands):
    with pytest.raises(CourseError, match=r"nothing called 'ps8'.*ps01.*primer"):
        commands("ps8")


@pytest.mark.slow
def test_the_demo_ends_with_the_cause_where_students_code_cannot_start(course, monkeypatch):
    monkeypatch.setattr(execution, "_RUNNER", "no_such_module")
    done = marketlib("demo")
    assert done.exit_code == 1
    assert "could not be started" in done.stderr and "no_such_module" in done.stderr

    monkeypatch.setattr(rehearsal, "require_sound", lambda *_: None)  # so that it fails in grading
    done = marketlib("demo")
    assert done.exit_code == 1
    assert "cannot be graded here" in done.stderr and "no_such_module" in done.stderr
