"""Downloads, as Canvas, Moodle and nbgrader name them. Nothing here runs a student's code."""

import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from marketlib.course import notebooks
from marketlib.course.layout import CourseError, safe_name, write
from marketlib.course.lms import exchange
from tests.classroom import configure, solved, zipped

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,ps02 (70)
    Points Possible,,,,,20.00
"Müller, Zoë",11,00420,zm1,A,
"Sample, Ada",12,00421,ada,A,
"""
MOODLE = """Identifier,Full name,Email address,Grade,Last modified (submission)
Participant 501,Zoë Müller,zm1@example.edu,,"Friday, 12 February 2027, 5:03 PM"
Participant 502,Ada Sample,ada@example.edu,,-
"""


def work(essay):
    return solved("ps02", "ada", recommendation=essay)


def test_canvas_the_latest_upload_counts_zipped_or_not(take_in, tmp_path):
    entries = {
        "müllerzoë_LATE_11_1000_ps02-1.ipynb": work("second"),
        "müllerzoë_11_999_ps02.ipynb": work("first"),
        "müllerzoë_LATE_11_1001_notes_1_2_x.pdf": "%PDF",
        "sampleada_12_text.html": "<p>I emailed it</p>",
        "strangeral_13_1002_ps02.ipynb": work("third"),
        "readme.txt": "",
    }
    download = zipped(tmp_path / "submissions.zip", entries)
    zipfile.ZipFile(download).extractall(tmp_path / "unzipped" / "submissions")
    for place in (download, tmp_path / "unzipped", tmp_path / "unzipped" / "submissions"):
        found = take_in(place, people=CANVAS)
        assert found == {
            "zm1": "second",
            "ada": "there is no notebook, only text.html",
            "13": "third",
        }
        assert take_in.unplaced == ["readme.txt"]
        assert take_in.records["zm1"].marked_late
        assert "00420" in take_in.records["zm1"].ids
        assert "roster has nobody" in take_in.records["13"].concerns[0]


def test_a_damaged_latest_upload_fails_and_an_old_download_undoes_nothing(take_in, tmp_path):
    old = zipped(tmp_path / "old.zip", {"ada_12_5_ps02.ipynb": work("old")})
    new = {"ada_12_6_ps02-1.ipynb": '{"cells": ['}
    assert take_in(old, people=CANVAS) == {"ada": "old"}
    assert "cut short" in take_in(zipped(tmp_path / "new.zip", new), people=CANVAS)["ada"]
    assert "cut short" in take_in(old, people=CANVAS)["ada"]
    write(tmp_path / "emailed" / "ps02_00421.ipynb", notebooks.as_text(work("emailed")))
    assert take_in(tmp_path / "new.zip", tmp_path / "emailed", people=CANVAS) == {"ada": "emailed"}
    assert take_in(tmp_path / "new.zip", people=CANVAS) == {"ada": "emailed"}


def test_a_student_keeps_their_place_in_the_gradebook_when_a_roster_comes(take_in, tmp_path):
    download = zipped(tmp_path / "a.zip", {"sampleada_12_5_ps02.ipynb": work("mine")})
    assert take_in(download) == take_in(download, people=CANVAS) == {"12": "mine"}
    assert take_in.records["12"].ids[0] == "ada"
    emailed = zipped(tmp_path / "b.zip", {"ada/ps02.ipynb": work("mended")})
    assert take_in(emailed, people=CANVAS) == {"12": "mended"}


@pytest.mark.parametrize(
    "name", ["sampleada_12_{}_a.ipynb", "Ada Sample_502_assignsubmission_file/a"]
)
def test_the_first_download_given_again_undoes_nothing(take_in, tmp_path, name):
    people = CANVAS if "{" in name else MOODLE
    first, second = (
        zipped(tmp_path / f"{n}.zip", {f"{name.format(n)}.ipynb": work(f"try {n}")}) for n in (1, 2)
    )
    emailed = zipped(tmp_path / "e.zip", {"ada/ps02.ipynb": work("emailed")})
    found = [
        take_in(place, people=people)["ada"] for place in (first, second, first, emailed, first)
    ]
    assert found == ["try 1", "try 2", "try 2", "emailed", "emailed"]


def test_an_extension_reaches_work_that_was_since_emailed(take_in, tmp_path):
    download = zipped(tmp_path / "a.zip", {"Zoë Müller_501_assignsubmission_file/a.ipynb": "{"})
    emailed = zipped(tmp_path / "e.zip", {"zm1/ps02.ipynb": work("emailed")})
    take_in(download, emailed, people=MOODLE)
    later = MOODLE.replace("Grade,", "Grade,Due date,").replace(",,", ",,2027-03-01 10:00Z,")
    assert take_in(download, people=later) == {"zm1": "emailed"}
    assert take_in.records["zm1"].extension == "2027-03-01T10:00:00+00:00"


@pytest.mark.parametrize("joint", ["_/", "/", "_"])
def test_moodle_in_folders_or_flat_with_the_worksheets_time(take_in, course, tmp_path, joint):
    configure(course, 'timezone = "Europe/Berlin"')
    entries = {
        f"Zoë Müller_501_assignsubmission_file{joint}my_ps02.ipynb": work("hers"),
        f"Ada Sample_502_assignsubmission_file{joint}ps02.ipynb": work("mine"),
        f"Ada Sample_502_assignsubmission_onlinetext{joint}onlinetext.html": "",
    }
    found = take_in(zipped(tmp_path / "a.zip", entries), people=MOODLE)
    assert found == {"zm1": "hers", "ada": "mine"}
    assert take_in.records["zm1"].time == "2027-02-12T16:03:00+00:00"
    assert take_in.records["zm1"].return_as == f"Zoë Müller_501_assignsubmission_file{joint}"


def test_moodle_by_name_but_never_when_two_share_it(take_in, tmp_path):
    names = ["Zoe Muller_1", "Ada Sample_2", "Ada Sample_3"]
    entries = {f"{name}_assignsubmission_file/ps02.ipynb": work(name) for name in names}
    people = 'id,name\nzm1,"Müller, Zoë"\nada,Ada Sample\n'
    found = take_in(zipped(tmp_path / "a.zip", entries), people=people)
    assert found == dict(zip(["zm1", "2", "3"], names, strict=True))


def test_the_exchange_gives_the_latest_and_prefers_a_students_own(take_in, tmp_path, monkeypatch):
    inbound = tmp_path / "exchange" / "bidding" / "inbound"
    for day, assignment in ((9, "ps02"), (10, "ps02"), (11, "ps01"), (12, "ps02")):
        folder = inbound / f"ada+{assignment}+2027-02-{day:02} 10:00:00.000000 UTC+x{day}"
        write(folder / "ps02.ipynb", notebooks.as_text(work(f"day {day}")))
    monkeypatch.setattr(exchange, "_owner", lambda path: "eve" if "x12" in path.name else "ada")
    for place in (inbound, inbound.parent, inbound.parents[1]):
        assert take_in(place) == {"ada": "day 10"}
    assert take_in.records["ada"].concerns == ["the account 'eve' submitted work under this name"]


def test_no_entry_is_written_outside_and_one_huge_file_fails_only_its_student(
    take_in, course, tmp_path
):
    configure(course, "[limits]\nnotebook_mb = 1")
    escapes = [
        "../up/ps02.ipynb",
        f"{tmp_path}/abs/ps02.ipynb",
        "ada/../../up.py",
        "..\\x\\a.ipynb",
    ]
    entries = dict.fromkeys(escapes, work("out"))
    entries |= {"ada/ps02.ipynb": work("in"), "bomb/ps02.ipynb": " " * 5_000_000}
    download = zipped(tmp_path / "a.zip", entries)
    before = set(tmp_path.rglob("*"))
    assert take_in(download) == {"ada": "in", "bomb": "ps02.ipynb is 5 MB, over the limit of 1 MB"}
    assert len(take_in.unplaced) == len(escapes)
    made = set(tmp_path.rglob("*")) - before - {course.root / "roster.csv"}
    assert {path.relative_to(course.exercises).parts[0] for path in made} == {
        "records",
        "submitted",
    }


@pytest.mark.parametrize(
    ("limit", "cause"), [("archive_files = 3", "over 3 files"), ("archive_mb = 1", "over 1 MB")]
)
def test_an_archive_past_a_limit_is_refused(take_in, course, tmp_path, limit, cause):
    configure(course, f"[limits]\n{limit}")
    download = zipped(tmp_path / "a.zip", {f"s{n}/ps02.ipynb": " " * 300_000 for n in range(4)})
    with pytest.raises(CourseError, match=cause):
        take_in(download)


@pytest.mark.slow
@given(st.text(min_size=1))
def test_any_id_makes_one_harmless_file_name(label):
    name = safe_name(label)
    assert not set(name) & set("/\\:\0")
    assert not name.startswith(".")
    assert safe_name(name) == name


def test_files_with_no_work_on_the_assignment_never_displace_it(take_in, tmp_path):
    download = zipped(tmp_path / "a.zip", {"sampleada_12_1_ps02.ipynb": work("mine")})
    last_week = tmp_path / "by-email"
    write(last_week / "ada" / "ps01.ipynb", notebooks.as_text(solved("ps01", "ada")))
    for places in ([download, last_week], [last_week]):
        assert take_in(*places, people=CANVAS) == {"ada": "mine"}
        assert take_in.records["ada"].concerns == []
    only_a_pdf = zipped(tmp_path / "b.zip", {"sampleada_12_2_task5.pdf": "%PDF"})
    assert take_in(only_a_pdf, people=CANVAS) == {"ada": "mine"}
    assert "task5.pdf" in take_in.records["ada"].concerns[0]


def test_an_emailed_file_is_as_late_as_the_upload_that_it_replaces(take_in, tmp_path):
    take_in(zipped(tmp_path / "a.zip", {"sampleada_LATE_12_1_ps02.ipynb": "{"}), people=CANVAS)
    write(tmp_path / "by-email" / "ada" / "ps02.ipynb", notebooks.as_text(work("mended")))
    assert take_in(tmp_path / "by-email", people=CANVAS) == {"ada": "mended"}
    assert take_in.records["ada"].marked_late
