import pytest

from marketlib.course import lms
from marketlib.course.layout import CourseError
from marketlib.course.lms.files import File
from tests.classroom import configure, zipped
from tests.course.lms.downloads import DUE, filled, penalties, rows_of, work

GRADES = """\
OrgDefinedId,Username,Last Name,First Name,Problem set 2 Points Grade <Numeric MaxPoints:40 \
Weight:5>,Problem set 2 Scheme Symbol,Calculated Final Grade Numerator,End-of-Line Indicator
#31002,#to1,Orr,Tam,,,12,#
#9002,#uv2,Vey,Una,,,13,#
#9003,#uv3,Vey,Una,,,14,#
#9004,#wx4,Xu,William,,,15,#
"""


@pytest.mark.parametrize(
    ("path", "name", "time"),
    [
        ("Tam Orr - Feb 11, 2027 926 PM/a - b.ipynb", "Tam Orr", "02-11 21:26"),
        ("Tam Orr - Feb 11, 2027 1202 AM - a - b.ipynb", "Tam Orr", "02-11 00:02"),
        ("Orr, Tam - 11 February, 2027 9:26\u202fPM/a - b.ipynb", "Orr, Tam", "02-11 21:26"),
        ("Tam Orr - 11 februari 2027 2027/a - b.ipynb", "Tam Orr", "02-11 20:27"),
        ("Tam Orr - 3 févr. 2027 09 h 05/a - b.ipynb", "Tam Orr", "02-03 09:05"),
        ("Red - Tam Orr - 3. März 2027 0905/a - b.ipynb", "Red - Tam Orr", "03-03 09:05"),
        ("Tam-Orr/a - b.ipynb", "Tam-Orr", None),
    ],
)
def test_names_and_times(path, name, time):
    file = File(tuple(f"31001-7702 - {path}".split("/")), 0, open)
    hand_in = lms.named("Brightspace").recognise(file)
    (own,) = hand_in.files
    assert (hand_in.label, hand_in.name, own.parts) == ("31001", name, ("a - b.ipynb",))
    assert (own.time and f"{own.time:%m-%d %H:%M}") == time
    assert hand_in.return_as + own.name == "/".join(file.parts)


def test_the_last_attempt_counts_and_students_are_known_by_name(take_in, course, tmp_path):
    configure(course, DUE)
    entries = {
        "index.html": "<html></html>",
        "31001-7702 - Tam Orr - Feb 9, 2027 926 PM/ps02.ipynb": work("first"),
        "31001-7702 - Tam Orr - Feb 13, 2027 1102 AM/ps02.ipynb": work("last"),
        # Her number is Tam's OrgDefinedId, and she has a namesake.
        "31002-7702 - Una Vey - Feb 12, 2027 401 PM/ps02.ipynb": work("hers", "uv3"),
        "31003-7702 - uv2 Una Vey - Feb 12, 2027 501 PM/ps02.ipynb": work("other"),
        "31004-7702 - Bill Xu - Feb 32, 2027 401 PM/ps02.ipynb": work("his", "wx4"),
    }
    found = take_in(zipped(tmp_path / "a.zip", entries), people=GRADES)
    assert found == {"to1": "last", "uv3": "hers", "uv2": "other", "wx4": "his"}
    assert penalties(course, take_in.records) == {"to1": 10, "uv2": 10, "uv3": 0, "wx4": 0}
    assert [len(record.concerns) for record in take_in.records.values()] == [0, 0, 1, 2]
    assert take_in.records["to1"].return_as == "31001-7702 - Tam Orr - Feb 13, 2027 1102 AM/"
    assert take_in.unplaced == []


def test_a_number_is_remembered_once_it_is_settled_and_can_be_corrected(take_in, course, tmp_path):
    name = "31002-7702 - Una Vey - Feb 12, 2027 401 PM/ps02.ipynb"
    download = zipped(tmp_path / "a.zip", {name: work("borrowed", "uv2")})
    assert take_in(download, people=GRADES) == {"uv2": "borrowed"}
    configure(course, '[whose]\n"31002" = "#uv3"')
    found = take_in(download, people=GRADES)
    assert found["uv3"] == "borrowed"
    assert take_in.records["uv2"].failure.startswith(
        "the work that was first taken for theirs is uv3"
    )
    configure(course, "")
    take_in(download, people=GRADES)
    assert take_in.records["uv3"].concerns == []
    take_in(download, people=GRADES.replace("#9003,#uv3,Vey,Una", "#9005,#y,Yu,Yi"))
    assert "roster has nobody" in take_in.records["uv3"].concerns[0]


def test_a_namesake_who_leaves_passes_no_work_on_and_a_mix_up_can_be_undone(
    take_in, course, tmp_path
):
    name = "{}-7702 - Una Vey - Feb {}, 2027 401 PM/ps02.ipynb"
    entries = {name.format(1, 10): work("early", "uv2"), name.format(2, 14): work("late", "uv3")}
    download = zipped(tmp_path / "a.zip", entries)
    take_in(download, people=GRADES)
    alone = zipped(tmp_path / "b.zip", {name.format(1, 10): work("early", "uv2")})
    take_in(alone, people=GRADES.replace("#9002,#uv2,Vey,Una", "#9005,#y,Yu,Yi"))
    assert take_in.records["uv2"].ids[0] == "uv2"
    assert "not on the roster" in take_in.records["uv2"].concerns[-1]
    for one, two, expected in (("uv3", "uv2", "late"), ("uv2", "uv3", "early")):
        configure(course, f'[whose]\n"1" = "{one}"\n"2" = "{two}"')
        assert take_in(download, people=GRADES)["uv2"] == expected


def test_a_column_of_groups_is_neither_filled_nor_uploaded(tmp_path):
    text = GRADES.replace("Calculated Final Grade Numerator", "PS2 Groups").replace(",1", ",Red ")
    assert "Red" not in filled(tmp_path, text, {"to1": 1}).text
    with pytest.raises(CourseError, match="no column for ps02"):
        filled(tmp_path, text.replace("Problem set 2", "Second"), {"to1": 1})


def test_scores_go_in_and_calculated_columns_stay_out(tmp_path):
    expected = [row[:5] + row[7:] for row in rows_of(GRADES)]
    expected[1][4] = "35"
    assert rows_of(filled(tmp_path, GRADES, {"to1": 17.5}).text) == expected
    with pytest.raises(CourseError, match="takes no points"):
        filled(tmp_path, GRADES.replace("Problem set 2 Points", "Quiz Points"), {"to1": 17.5})
