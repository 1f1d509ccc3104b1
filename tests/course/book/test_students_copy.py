"""What students get of the book, and the folder that it is published to."""

import json

import pytest

from marketlib.course.book import publishing
from marketlib.course.book.students_copy import students_copy
from marketlib.course.layout import COURSE_VARIABLE, CourseError, write
from tests.classroom import configure, marketlib
from tests.course.book import sample


@pytest.fixture
def small(tmp_path, monkeypatch):
    course = sample.book(tmp_path / "a [small] course")
    monkeypatch.setenv(COURSE_VARIABLE, str(course.root))
    return course


def everything_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_students_get_the_listed_pages_and_what_those_use(small):
    copy = students_copy(small)
    assert set(copy.files) == {
        *("_config.yml", "_toc.yml", "exercises/course.toml", "book/references.bib"),
        *("book/welcome.md", "book/notes.md", "book/part.md", "book/data/prices.csv"),
        *("chapters/01-one.md", "chapters/02-two.md", "chapters/03-three.md", "chapters/two.svg"),
        *("book/_static/book.css", "book/_static/book.js", "book/_static/paper.svg"),
        "book/images/plant.svg",
    }
    assert copy.unused == sorted(sample.KEYS)
    assert not [name for name, text in copy.files.items() if b"instructors" in text]


@pytest.mark.parametrize(
    ("text", "is_used"),
    [
        ("{download}`Sheet <my sheet.pdf>`", True),
        ("[Sheet](my%20sheet.pdf#page=2)", True),
        ('[Sheet](</book/my sheet.pdf> "A title")', True),
        ("[Sheet][1]\n\n[1]: my%20sheet.pdf", True),
        ('<a href="my sheet.pdf">Sheet</a>', True),
        ("````{note}\n```{figure} my sheet.*\n```\n````", True),
        ("```{code-cell}\nopen('my sheet.pdf')\n```", True),
        ("<!-- [Sheet](my%20sheet.pdf) -->\n% [Sheet](my%20sheet.pdf)", False),
        ("<!-- if teaching -->[Sheet](my%20sheet.pdf)<!-- end -->", False),
        ("See my sheet.pdf, or write `[Sheet](my%20sheet.pdf)`.", False),
    ],
)
def test_a_file_goes_in_only_if_a_page_uses_it(small, text, is_used):
    write(small.root / "book" / "my sheet.pdf", "sample")
    write(small.root / "book" / "notes.md", f"# Notes\n\n{text}\n")
    assert ("book/my sheet.pdf" in students_copy(small).files) == is_used


def test_a_notebook_that_a_pattern_lists_is_a_page_too(small):
    cell = {"cell_type": "markdown", "source": ["![A](../images/report.svg) ", "[B](../key.md)"]}
    write(small.root / "book" / "labs" / "a.ipynb", json.dumps({"cells": [cell]}))
    write(small.root / "_toc.yml", "root: book/welcome\nentries: [glob: book/labs/*]")
    files = students_copy(small).files
    assert "book/images/report.svg" in files and b"key.md" not in files["book/labs/a.ipynb"]


@pytest.mark.parametrize(
    ("old", "new"),
    [("caption: Teaching", "caption: Docencia"), ("file: book/instructors, ", "")],
)
def test_the_teaching_part_is_known_by_its_name_or_by_its_guide(small, old, new):
    write(small.root / "_toc.yml", sample.CONTENTS.replace(old, new))
    assert sample.SECRET.encode() not in b"".join(students_copy(small).files.values())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("../exercises/course.toml", "not for students"),
        ("marking-scheme.md", "not for students"),
        ("../../elsewhere.md", "outside the course"),
    ],
)
def test_a_page_may_not_bring_in_what_is_not_for_students(small, tmp_path, name, cause):
    write(tmp_path / "elsewhere.md", "sample")
    write(small.root / "book" / "notes.md", f"# Notes\n\n```{{include}} {name}\n```\n")
    with pytest.raises(CourseError, match=rf"notes\.md uses .*{cause}"):
        students_copy(small)


@pytest.mark.slow
def test_the_published_site_is_the_students_alone(small, tmp_path):
    configure(small, '[book]\nchapters = [1, 3]\n[extensions.ps01]\n"sample-ill" = 2027-02-19')
    done = marketlib("publish", folder := tmp_path / "site")
    assert done.exit_code == 0 and "WARNING" not in done.output
    assert "public repository" in done.output and "course.toml names" in done.output
    for word in (sample.SECRET, "quokka", "sample-ill", "instructors", "marking-scheme"):
        assert sample.files_with(word, folder) == []
    assert sample.dead_links(folder) == []
    assert {".nojekyll", "index.html", "book/notes.html"} < set(everything_in(folder))
    assert '"eqno">(3.1)' in (folder / "chapters" / "03-three.html").read_text("utf-8")


@pytest.mark.parametrize("name", [".", "..", "book/site", "_toc.yml", "../theirs"])
def test_nothing_is_published_over_the_course_or_another_site(small, tmp_path, name):
    write(tmp_path / "theirs" / "index.html", "their own")
    before = everything_in(tmp_path)
    assert marketlib("publish", small.root / name).exit_code == 1
    assert everything_in(tmp_path) == before


def test_publishing_again_removes_only_what_it_wrote(tmp_path):
    own = {".git/HEAD": b"main", "CNAME": b"book.example", "old/mine.pdf": b"mine"}
    for name, content in own.items():
        write(tmp_path / name, content)
    first = dict.fromkeys(["a.html", "old/b.html", "gone/c.html", "edited.html"], b"1\n")
    publishing.place(first, tmp_path)
    write(tmp_path / "edited.html", "my edit")
    write(tmp_path / "gone" / "c.html", b"1\r\n")  # as git checks it out on Windows
    assert publishing.place({"a.html": b"2"}, tmp_path) == [tmp_path / "edited.html"]
    after = everything_in(tmp_path)
    assert after.keys() - own.keys() == {"a.html", "edited.html", publishing.RECORD}
    assert own.items() < after.items() and after["a.html"] == b"2"
    with pytest.raises(CourseError, match="CNAME"):
        publishing.place({"a.html": b"3", "CNAME": b"ours"}, tmp_path)
    assert everything_in(tmp_path) == after
