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

    for points, expected in ((2, "19"), (3, "20")):
        mark(course, "bob", points)
        assert exported() == [expected, expected, ""]
    mark(course, "ann", 1)  # a mark of her own
    marketlib("grade", "ps02", download, "--roster", gradebook)
    assert exported() == ["18", "20", ""]
    assert "group work of 'Team 3'" in sheet(out)["ann"]["note"]
