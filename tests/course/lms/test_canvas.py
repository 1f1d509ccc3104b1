import io
import zipfile

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbconvert.filters import markdown2html

from marketlib.course.grading.marks import Result, Task
from marketlib.course.grading.reports import returned
from marketlib.course.layout import CourseError
from tests.classroom import cell, generated, zipped
from tests.course.lms.downloads import work

GRADEBOOK = """Student,ID,SIS User ID,SIS Login ID,Section,ps02 (70)
"One, Ann",101,1,ann,A,
"Two, Bob",102,2,bob,A,
"Three, Cy",103,3,cy,A,
"""


def unfinished(essay):
    notebook = work(essay)
    cell(notebook, "forecast").source = cell(generated("ps02")[1], "forecast").source
    return notebook


@pytest.mark.parametrize(
    ("name", "draft"), [("ps02_draft.ipynb", work), ("ps02-1.ipynb", unfinished)]
)
def test_two_files_are_one_upload_and_a_person_must_look(take_in, tmp_path, name, draft):
    entries = {
        "oneann_101_5001_ps02.ipynb": work("final"),
        f"oneann_101_5002_{name}": draft("draft"),
    }
    assert take_in(zipped(tmp_path / "a.zip", entries), people=GRADEBOOK) == {"ann": "final"}
    assert f"ps02.ipynb, {name} differ" in take_in.records["ann"].concerns[0]


def test_data_files_keep_their_own_names_and_lose_canvass_additions(take_in, course, tmp_path):
    names = ["data-2025.csv", "more-1.csv", "x-0f8fad5b-d9cb-469f-a165-70867728950e.py"]
    names += ["run.csv", "run-2.csv"]
    entries = {f"oneann_101_{n}_{name}": name for n, name in enumerate(names, 2)}
    take_in(zipped(tmp_path / "a.zip", entries | {"oneann_101_1_ps02.ipynb": work("mine")}))
    folder = course.notebook("submitted", "ps02", "101").parent
    stored = {p.name: p.read_text() for p in folder.iterdir() if p.suffix != ".ipynb"}
    assert stored == {name: name for name in names} | {"more.csv": names[1], "x.py": names[2]}


def test_an_anonymous_download_is_graded_alone_and_refused_with_a_roster(take_in, tmp_path):
    entries = {"anon_k3Xp9_88_ps02.ipynb": work("a"), "LATE_anon_12345_89_ps02.ipynb": work("b")}
    download = zipped(tmp_path / "a.zip", entries)
    with pytest.raises(CourseError, match="anonymous download from Canvas"):
        take_in(download, people=GRADEBOOK)
    assert take_in(download) == {"anon_12345": "b", "anon_k3Xp9": "a"}
    assert [record.marked_late for record in take_in.records.values()] == [True, False]


def test_work_under_a_groups_name_is_not_taken_for_one_students(take_in, tmp_path):
    take_in(zipped(tmp_path / "a.zip", {"team3_101_5_ps02.ipynb": work("ours")}), people=GRADEBOOK)
    assert "'team3', which may be a group's" in take_in.records["ann"].concerns[0]


def test_feedback_is_a_file_of_the_kind_whose_name_it_will_bear(take_in, tmp_path):
    own_zip = zipped(tmp_path / "own.zip", {"ps02.ipynb": work("zipped")}).read_bytes()
    entries = {
        "oneann_101_1_ps02.ipynb": work("plain"),
        "oneann_101_2_notes.pdf": "%PDF",
        "twobob_102_3_work.zip": own_zip,
        "threecy_103_4_ps02.pdf": "%PDF",
    }
    take_in(zipped(tmp_path / "a.zip", entries), people=GRADEBOOK)
    text = "# <img src=x onerror=a()> [l](http://x) $1 and $2 *b* ```\n    www.example.org"
    tasks = tuple(Task("1. T", 1, 3, text, kind, (text,), text) for kind in (True, False))
    results = [Result(record, "ps02", 20, 1, tasks) for record in take_in.records.values()]
    with zipfile.ZipFile(io.BytesIO(returned.packed(results))) as archive:
        back = {name: archive.read(name) for name in archive.namelist()}
    assert list(back) == ["oneann_101_1_ps02-feedback.ipynb", "twobob_102_3_ps02-feedback.zip"]
    assert returned.cannot_be_reached(results) == ["cy"]
    notebook, inner = back.values()
    assert zipfile.ZipFile(io.BytesIO(inner)).namelist() == ["feedback.html"]
    nbformat.validate(notebook := nbformat.reads(notebook.decode(), 4))
    for each in notebook.cells[1:]:
        page = BeautifulSoup(markdown2html(each.source), "html.parser")
        assert page.get_text().count(text.partition("\n")[0]) == 3
        assert not page.select("img, em, h1, a:not(.anchor-link)")


def test_a_number_may_end_a_groups_name_or_start_a_files(take_in, tmp_path):
    entries = {
        "team_3_LATE_101_70020_ps02.ipynb": work("ours"),
        "threecy_103_70021_20271001_ps02.ipynb": work("hers"),
        "studenttest_4999_70022_ps02.ipynb": work("nobody's"),
    }
    people = "username,canvas id,group\nann,101,Team_3\nbob,102,Team_3\ncy,103,\n"
    found = take_in(zipped(tmp_path / "a.zip", entries), people=people)
    assert found == {"ann": "ours", "bob": "ours", "cy": "hers"}
    pair = [Result(take_in.records[s], "ps02", 20, score) for s, score in (("ann", 9), ("bob", 7))]
    assert (returned.packed(pair), returned.cannot_be_reached(pair)) == (None, ["ann", "bob"])
