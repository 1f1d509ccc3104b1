"""One module is all that another learning management system needs."""

import re
import zipfile
from dataclasses import replace

import pytest

from marketlib.course import lms
from marketlib.course.layout import LIBRARY, write
from marketlib.course.lms.source import HandIn, MarksLayout, RosterHeadings, Source
from tests.classroom import configure, marketlib, sheet, solved, zipped


class Invented(Source):
    name, sheet_name, number_heading = "Invented", "register", "Seat"
    is_lms = True
    headings = RosterHeadings(
        preferred_ids=("Handle",), lms_ids=("Seat",), times=("Came",), statuses=("Leave",)
    )

    def recognise(self, file):
        found = re.fullmatch(r"seat(\d+)~(.+)", file.name)
        return found and HandIn(
            self.name, found[1], files=[replace(file, parts=(found[2],))], return_as=found[1]
        )

    def extension(self, person):
        return person.status.removeprefix("until ")

    def marks_layout(self, sheet):
        if sheet.column("Seat") is None:
            return MarksLayout()
        return MarksLayout(is_recognised=True, score_heading="Result", maximum_column=5)

    def feedback_name(self, return_as, assignment):
        return f"back/{return_as}.html"


REGISTER = """Seat,Handle,Came,Leave,Result,Of
1,ada,2027-02-13 09:00,,,40
2,bob,2027-02-13 09:00,until 2027-02-14 17:00,,40
"""


@pytest.mark.slow
def test_a_new_source_is_graded_exported_and_named_in_messages(course, monkeypatch):
    monkeypatch.setattr(lms, "SOURCES", [Invented(), *lms.SOURCES])
    configure(course, "[due]\nps02 = 2027-02-12 17:00:00\n[late]\npercent_per_day = 10")
    write(register := course.root / "register.csv", REGISTER)
    work = {f"seat{n}~ps02.ipynb": solved("ps02", name) for n, name in ((1, "ada"), (2, "bob"))}
    download, out = zipped(course.root / "in.zip", work), course.root / "marks" / "ps02"

    marketlib("grade", "ps02", download, "--roster", register)
    assert {name: row["score"] for name, row in sheet(out).items()} == {"ada": "15", "bob": "17"}
    marketlib("export", "ps02", register, "--pending")
    rows = (out / "upload-register.csv").read_text().splitlines()
    assert [row.split(",")[4] for row in rows] == ["Result", "30", "34"]
    with zipfile.ZipFile(out / "feedback.zip") as feedback:
        assert feedback.namelist() == ["back/1.html", "back/2.html"]
    empty = zipped(course.root / "empty.zip", {"readme.txt": ""})
    assert "Canvas, Invented or Moodle" in marketlib("grade", "ps02", empty).output


def test_only_its_own_module_knows_a_system():
    course = LIBRARY / "course"
    for name in ("Blackboard", "Brightspace", "Canvas", "Moodle"):
        knowing = {
            path.relative_to(course).as_posix()
            for path in course.rglob("*")
            if path.suffix in (".py", ".html") and name in path.read_text("utf-8")
        }
        own = {path for path in knowing if path.startswith(f"lms/{name.lower()}")}
        assert own
        assert knowing - own == {"lms/__init__.py"}
