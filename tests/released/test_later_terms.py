"""A release's course folder can be updated, renamed by mistake, and carried into the next term."""

import zipfile

import pytest

from marketlib.course import notebooks
from marketlib.course.assignments import baseline, copies, editions, handout
from marketlib.course.layout import CourseError, write
from tests.classroom import COURSE, marketlib
from tests.folders import contents, succeed
from tests.released import stored
from tests.released.test_course_folder import MARKS, marks, old  # noqa: F401

pytestmark = pytest.mark.parametrize("release", stored.RELEASES, ids=lambda path: path.name)
# ruff: noqa: F811


def edit(path, before, after):
    text = path.read_text("utf-8")
    assert before in text
    write(path, text.replace(before, after))


def test_the_shipped_digests_are_those_of_what_its_init_wrote(old, release):
    changed = {"_toc.yml", "book/welcome.md", copies.COURSE_FILE}  # by make_course.py
    digests, files = baseline.released()[baseline.of(old).edition], stored.files(release)
    shared = files.keys() & digests.keys()
    assert len(shared) > 20
    assert {n for n in shared if baseline.fingerprint(files[n]) != digests[n]} == changed
    with zipfile.ZipFile(COURSE.earlier_editions) as archive:
        kept = {baseline.fingerprint(archive.read(name)) for name in archive.namelist()}
    assert {digests[f"exercises/{name}.md"] for name in old.assignments} <= kept


@pytest.mark.slow
def test_an_update_changes_no_mark_and_the_next_term_has_todays_assignments(old, tmp_path):
    before = contents(old.exercises)
    assert "left as they are: ps01, ps02" in succeed("update")
    assert before.items() <= contents(old.exercises).items()
    assert (old.root / "_config.yml").read_bytes() == (COURSE.root / "_config.yml").read_bytes()
    assert "has changed" not in succeed("grade", "ps01", "--force")
    assert marks(old, "ps01") == MARKS["ps01"]
    succeed("new-term", tmp_path / "next", "--term", "2027-autumn")
    new = contents(tmp_path / "next")
    assert new["exercises/ps02.md"] == COURSE.text("ps02").read_bytes()
    assert not [name for name in new if b"sample-" in name.encode() + new[name]]


def test_after_an_update_its_own_corrections_still_grade_the_work(old):
    edit(old.text("ps02"), "### END HIDDEN TESTS", "# corrected\n### END HIDDEN TESTS")
    succeed("update")
    handout.assign(old, "ps02")
    work = notebooks.load(old.notebook("submitted", "ps02", "sample-a"))
    assert not editions.of_work(old, "ps02", work, notebooks.load(old.notebook("release", "ps02")))
    write(old.text("ps02"), COURSE.text("ps02").read_bytes())
    assert editions.earlier(old, "ps02")


def test_a_renamed_term_is_refused_and_its_earlier_edition_keeps_the_old_name(old, tmp_path):
    write(old.earlier_editions, COURSE.earlier_editions.read_bytes())
    edit(old.exercises / "course.toml", "2027-spring", "2027-autumn")
    for name in ("ps02", "ps09"):
        with pytest.raises(CourseError, match='Put back term = "2027-spring"'):
            handout.assign(old, name)
    locked = "".join(editions.earlier(old, "ps02")[0].locked.values())
    assert "2027-spring" in locked and "2027-autumn" not in locked
    assert marketlib("new-term", tmp_path / "next", "--term", "2027-spring").exit_code == 1
    said = succeed("new-term", tmp_path / "next", "--term", "2027-autumn")
    assert "name back to '2027-spring'" in said and "marketlib update" in said
