import zipfile

import openpyxl
import pytest

from marketlib.course.layout import CourseError, write
from marketlib.course.lms import roster
from marketlib.course.lms.source import Person
from tests.classroom import mark, marketlib, sheet, zipped
from tests.course.lms.downloads import rows_of, work

GRADEBOOK = """Student,ID,SIS User ID,SIS Login ID,Section,ps02 (70)
"One, Ann",101,1,ann,A,
"Two, Bob",102,2,bob,A,
"Three, Cy",103,3,cy,A,
"""
GROUPS = """name,canvas_user_id,login_id,sections,group_name
Ann One,101,ann,A,Team 3
Bob Two,102,bob,A,Team 3
Cy Three,103,cy,A,
"""
PEOPLE = "username,name,team\nann,Ann One,Team 3\nbob,Bob Two,Team 3\ncy,Cy Three,\n"


@pytest.mark.parametrize(
    "name",
    [
        "team3_102_5_ps02.ipynb",
        "PS_2_Team 3_attempt_2027-02-12-16-01-22_ps02.ipynb",
        "88-7702 - Team 3 - Bob Two - Feb 12, 2027 401 PM/ps02.ipynb",
        "team-3/ps02.ipynb",
    ],
)
def test_work_under_a_groups_name_is_each_members(take_in, tmp_path, name):
    download = zipped(tmp_path / "a.zip", {name: work("ours")})
    assert take_in(download, people=PEOPLE) == {"ann": "ours", "bob": "ours"}
    assert {(r.group, *r.concerns) for r in take_in.records.values()} == {("Team 3",)}


def test_one_members_work_is_shared_only_if_it_is_group_work(take_in, tmp_path):
    download = zipped(tmp_path / "a.zip", {"bob/ps02.ipynb": work("his")})
    assert take_in(download, people=PEOPLE) == {"bob": "his"}
    assert take_in(download, people=PEOPLE, is_group_work=True) == {"ann": "his", "bob": "his"}


def test_a_list_of_groups_must_fit_the_roster(tmp_path):
    for text, cause in (("username\nann\n", "headed 'group'"), (PEOPLE, "row 3: bob is not on")):
        write(path := tmp_path / "groups.csv", text)
        with pytest.raises(CourseError, match=cause):
            roster.with_groups([Person(["ann"])], path)


@pytest.mark.slow
def test_a_group_is_marked_once_and_each_member_gets_the_mark(course):
    gradebook, groups, out = (course.root / name for name in ("g.csv", "t.csv", "marks/ps02"))
    write(gradebook, GRADEBOOK)
    write(groups, GROUPS)
    download = zipped(course.root / "a.zip", {"team3_101_5_ps02.ipynb": work("ours", "bob")})
    marketlib("grade", "ps02", download, "--roster", gradebook, "--groups", groups)
    marketlib("mark", "ps02")
    assert openpyxl.load_workbook(out / "ps02-marking.xlsx").active.max_row == 3
    assert len(zipfile.ZipFile(out / "feedback.zip").namelist()) == 1

    def exported():
        marketlib("export", "ps02", gradebook)
        return [row[-1] for row in rows_of((out / "upload-g.csv").read_text("utf-8"))[1:]]

    mark(course, "bob", 3)
    assert exported() == ["20", "20", ""]
    mark(course, "ann", 1)  # a mark of her own
    marketlib("grade", "ps02", download, "--roster", gradebook)
    assert [row["status"] for row in sheet(out).values()] == ["review", "review", "missing"]
    marketlib("accept", "ps02", "ann", "bob")
    assert exported() == ["18", "20", ""]
    assert "group work of 'Team 3'" in sheet(out)["ann"]["note"]

    write(groups, GROUPS.replace("ann,A,Team 3", "ann,A,"))
    marketlib("grade", "ps02", download, "--groups", groups)
    assert "no longer listed in 'Team 3'" in sheet(out)["ann"]["note"]


def test_corrected_groups_move_a_member_to_the_other_groups_work(take_in, tmp_path):
    entries = {"team3_1_9_ps02.ipynb": work("three"), "team4_2_5_ps02.ipynb": work("four")}
    download, people = zipped(tmp_path / "a.zip", entries), PEOPLE.replace("Three,", "Three,Team 4")
    assert take_in(download, people=people)["bob"] == "three"
    assert take_in(download, people=people.replace("Two,Team 3", "Two,Team 4"))["bob"] == "four"


def test_a_members_own_upload_is_not_replaced_by_anothers_email(take_in, tmp_path):
    options = {"people": GROUPS, "is_group_work": True}
    take_in(zipped(tmp_path / "a.zip", {"twobob_102_5_ps02.ipynb": work("his")}), **options)
    emailed = zipped(tmp_path / "b.zip", {"ann/ps02.ipynb": work("hers")})
    assert take_in(emailed, **options) == {"ann": "hers", "bob": "his"}
    assert "another member" in take_in.records["bob"].concerns[0]


def test_a_tutorial_group_is_no_team_because_a_name_starts_like_it(take_in, tmp_path):
    download = zipped(tmp_path / "a.zip", {"oneann_101_5_ps02.ipynb": work("hers")})
    take_in(download, people=GROUPS.replace("Team 3", "O"))
    assert [record.group for record in take_in.records.values()] == [""]
