"""A choice of chapters, in a site that Jupyter Book's own command builds."""

import subprocess
import sys

import pytest
from bs4 import BeautifulSoup

from marketlib.course.book import site
from marketlib.course.layout import write
from tests.classroom import configure
from tests.course.book import sample

TITLE = "<b>Bids</b> & *offers* at $5 or $6"
NAME = "Sample <i>Name</i>"


@pytest.mark.slow
def test_a_new_choice_keeps_the_numbers_and_leaves_no_trace_of_the_last(tmp_path):
    course = sample.book(tmp_path / "course")
    # A part emptied by hand, which Jupyter Book's own command would refuse.
    write(course.root / "_toc.yml", f"{sample.CONTENTS}- caption: Empty\n  chapters:\n")
    built = site.build(course, strict=True)
    assert "searchindex.js" in sample.files_with("quokka", built)
    assert not list(built.rglob("*key*")) and (built / "_static" / "paper.svg").exists()

    write(course.root / "_toc.yml", sample.CONTENTS)
    configure(course, f'[book]\nchapters = [3, 1]\ntitle = "{TITLE}"\ninstructor = "{NAME}"')
    command = [sys.executable, "-c", site._JUPYTER_BOOK, "build", course.root, "-W", "--keep-going"]
    subprocess.run(command, check=True)
    assert sample.files_with("quokka", built) == sample.files_with("02-two", built) == []
    assert not list(built.rglob("*two*")) and sample.dead_links(built) == []

    def read(name):
        return BeautifulSoup((built / f"{name}.html").read_bytes(), "html.parser")

    page = read("chapters/03-three")
    assert "By (1.1), (2.1) of the full book and (3.1), Proposition 3.1 holds." in page.text
    assert [number.text for number in page.select("article .section-number")] == ["3. ", "3.1. "]
    menu = [item.text.strip() for item in page.select(".bd-links :is(.caption, .toctree-l1)")]
    assert menu[1:6] == ["I. First", "1. One", "II. Third", "Notes", "3. Three"]
    assert page.select_one(".component-author").text.strip() == f"By {NAME}"
    assert "Adapted from Strategic Bidding in Electricity Markets" in page.text
    assert read("book/welcome").select_one("article h1").text == f"{TITLE}#"
    assert page.select_one(".logo__title").text == TITLE and page.title.text.endswith(TITLE)
    assert sample.files_with("<b>Bids</b>", built) == []
