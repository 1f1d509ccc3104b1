"""`update`, between two small invented editions."""

import itertools
import json
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marketlib.course import layout
from marketlib.course.assignments import baseline, copies, update
from marketlib.course.layout import Course, write
from tests.classroom import marketlib, zipped
from tests.folders import contents, succeed

FIRST = {
    "_toc.yml": "root: book/welcome\n",
    "_config.yml": "title: A\n",
    "book/welcome.md": "# Welcome\n",
    "book/old.md": "# Old\n",
    "book/images/old.png": "\0picture",
    "chapters/01-a.md": "# A\n",
    "chapters/02-b.md": "# B\n",
    "exercises/course.toml": 'term = "spring"\n',
    "exercises/ps01.md": "one\n",
    "exercises/trials/ps01.toml": "# one\n",
    "exercises/data/ps01/old.csv": "1\n",
}
SECOND = {
    "_toc.yml": "root: book/welcome\nchapters:\n- file: book/new\n",
    "_config.yml": "title: A\nsphinx: {config: {math_numfig: true}}\n",
    "book/welcome.md": "# Welcome\n",
    "book/new.md": "# New\n",
    "chapters/01-a.md": "# A\n\n$$x$$ (price)\n",
    "chapters/02-b.md": "# B\n\nSee {eq}`price`.\n",
    "exercises/course.toml": 'term = "later"\n',
    "exercises/ps01.md": "two\n",
    "exercises/trials/ps01.toml": "# two\n",
    "exercises/data/ps01/new.csv": "2\n",
}


@pytest.fixture(scope="module")
def install():
    with pytest.MonkeyPatch.context() as patch:

        def install(files):
            encoded = {name: text.encode() for name, text in files.items()}
            patch.setattr(copies, "edition_files", lambda **_: dict(encoded))

        yield install


@pytest.fixture
def root(install, tmp_path):
    install(FIRST)
    succeed("init", tmp_path / "my course [é]")
    install(SECOND)
    return tmp_path / "my course [é]"


def texts(root):
    ours = (baseline.RECORD, "exercises/backups/", "updates/", "bidding-course.zip")
    return {n: c.decode() for n, c in contents(root).items() if not n.startswith(ours)}


def test_an_unedited_folder_becomes_the_edition_but_for_its_course_file(root):
    write(root / "chapters/01-a.md", b"\xef\xbb\xbf# A\r\n")
    write(root / "chapters/02-b.md", "# B\r\n".encode("utf-16"))
    before = contents(root)
    assert "book/new.md" in succeed("update", root, "--dry-run")
    assert contents(root) == before
    succeed("update", root)
    assert texts(root) == SECOND | {"exercises/course.toml": FIRST["exercises/course.toml"]}
    assert next(root.glob("exercises/backups/*/book/old.md")).read_text() == "# Old\n"
    once = contents(root)
    assert "No file needs replacing" in succeed("update", root)
    assert contents(root) == once


def test_edits_stay_and_the_command_says_what_they_lack(root):
    own = {
        "_toc.yml": "root: book/welcome\nchapters:\n- file: book/old\n",
        "_config.yml": "title: Mine\n",
        "book/welcome.md": "# Mine\n\n![](images/old.png)\n",
        "book/new.md": "# My own page\n",
        "chapters/01-a.md": "# Mine\n",
        "exercises/ps01.md": "mine\n",
    }
    for name, text in own.items():
        write(root / name, text)
    said = succeed("update", root)
    assert texts(root) == FIRST | own | {"chapters/02-b.md": SECOND["chapters/02-b.md"]}
    offered = {*own, "exercises/trials/ps01.toml", "exercises/data/ps01/new.csv"}
    assert texts(root / "updates") == {n: SECOND[n] for n in offered - {"book/welcome.md"}}
    assert "does not list book/new" in said and "math_numfig: true" in said
    assert "chapters/02-b.md would find no 'price'" in said


def test_a_merge_is_asked_for_until_its_copy_is_gone_and_the_copy_is_never_overwritten(
    root, install
):
    name, copy = "chapters/01-a.md", root / "updates/chapters/01-a.md"
    write(root / name, "# Mine\n")
    succeed("update", root)
    write(copy, "half merged")
    assert name in succeed("update", root)
    assert texts(root / "updates") == {name: "half merged"}
    install(SECOND | {name: "# Third\n"})
    succeed("update", root)
    assert sorted(texts(root / "updates").values()) == ["# Third\n", "half merged"]
    shutil.rmtree(root / "updates")
    assert name not in succeed("update", root)
    write(root / name, "# Third\n")
    install(SECOND | {name: "# Fourth\n"})
    succeed("update", root)
    assert texts(root)[name] == "# Fourth\n"


def test_what_was_deleted_stays_deleted_with_its_new_data(root):
    for name in ("chapters/01-a.md", "exercises/ps01.md"):
        (root / name).unlink()
    assert "Without chapters/01-a.md, chapters/02-b.md would find no" in succeed("update", root)
    succeed("update", root)
    assert not {"chapters/01-a.md", "exercises/ps01.md", "exercises/data/ps01/new.csv"} & {
        *texts(root)
    }


@pytest.mark.parametrize(
    "trace",
    [
        "exercises/release/ps01/ps01.ipynb",
        "exercises/source/ps01/ps01.ipynb",
        "exercises/submitted/ada/ps01/ps01.ipynb",
        "exercises/exchange/bidding/outbound/ps01/ps01.ipynb",
        "bidding-course.zip",
    ],
)
def test_an_assignment_that_is_out_waits_for_the_next_term(root, trace, monkeypatch):
    write(root / trace, "")
    if trace.endswith(".zip"):
        zipped(root / trace, {"bidding-course/handouts/ps01/ps01.ipynb": ""})

    def assignment(files):
        return {name: text for name, text in files.items() if update.assignment_of(name)}

    assert "left as they are: ps01" in succeed("update", root)
    assert assignment({n: texts(root).get(n) for n in FIRST}) == assignment(FIRST)
    assert not (root / "exercises/data/ps01/new.csv").exists()
    monkeypatch.setenv(layout.COURSE_VARIABLE, str(root))
    succeed("new-term", root.parent / "next", "--term", "autumn")
    assert assignment(texts(root.parent / "next")) == assignment(SECOND)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"edition": "10.0.0"}, "is older. Nothing was changed"),
        ({"files": {"../elsewhere": "0"}}, "is damaged"),
        ({"files": 3}, "is damaged"),
    ],
)
def test_a_later_edition_or_a_damaged_record_is_refused(root, change, message):
    record = json.loads((root / baseline.RECORD).read_bytes())
    write(root / baseline.RECORD, json.dumps(record | change))
    before, done = contents(root), marketlib("update", root)
    assert done.exit_code == 1 and message in done.output
    assert contents(root) == before


def test_a_clone_is_told_to_pull_and_any_other_folder_is_no_course(root):
    for name in ("run.py", "marketlib/__init__.py", ".git/HEAD"):
        write(root / name, "")
    (root / baseline.RECORD).unlink()
    assert "git pull" in marketlib("update", root).output
    assert "not a course's folder" in marketlib("update", root.parent).output


@settings(max_examples=40)
@given(
    st.dictionaries(st.sampled_from(sorted({*FIRST, *SECOND})), st.sampled_from(["mine", None])),
    st.integers(0, 20),
)
def test_no_edit_is_lost_and_a_stopped_update_ends_as_a_whole_one_does(install, edits, stop):
    edits.pop(copies.COURSE_FILE, None)
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        whole, stopped = Course(Path(name, "whole")), Course(Path(name, "stopped"))
        install(FIRST)
        copies.start_course(whole.root)
        for path, text in edits.items():
            write(whole.root / path, text) if text else (whole.root / path).unlink(missing_ok=True)
        shutil.copytree(whole.root, stopped.root)
        install(SECOND)
        update.carry_out(update.plan(whole))
        count = itertools.count()

        def write_until_stopped(path, content):
            if next(count) == stop:
                raise InterruptedError
            write(path, content)

        for module in (update, baseline):
            patch.setattr(module, "write", write_until_stopped)
        try:
            update.carry_out(update.plan(stopped))
        except InterruptedError:
            update.carry_out(update.plan(stopped))
        assert contents(stopped.root) == contents(whole.root)
        for path, text in edits.items():
            if text or path in FIRST:
                assert texts(whole.root).get(path) == text
