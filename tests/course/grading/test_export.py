import csv
import io

import pytest

from marketlib.course.grading.marks import Result, Task
from marketlib.course.grading.records import Record
from marketlib.course.grading.reports import export
from marketlib.course.layout import CourseError

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Problem Set 12 (71),Problem Set 2 (72)
    Points Possible,,,,,20.00,100.00
=1+1,11,007,ada,"A, B",-1.50,
Bob,12,008,bob,A,3.00,50.00
Cy,13,009,cy,A,,EX
Di,14,010,di,+2 days on exams,,
Ed,15,011,ed,A,,
Flo,16,012,flo,A,,12.00
"""
MOODLE = """\
Identifier;Full name;Email address;Grade;Maximum Grade;Grade can be changed;Feedback comments
Participant 7;Zoë;ada@example.edu;;20,00;Yes;
Participant 8;Bob;bob@example.edu;;20,00;Yes;Well done
Participant 9;Cy;cy@example.edu;;20,00;No;
"""


def result(student, score, essay=0, **fields):
    task = Task("Essay", essay, 3, "", is_written=True, hints=(), comment="")
    return Result(Record(student, ids=[student]), "ps02", 20, score, (task,), **fields)


CLASS = [
    result("ada", 17.5, notes=("the file was named '<b>.ipynb'",)),
    result("bob", 0),
    result("cy", 20),
    result("di", 15, essay=None),
    result("ed", 15, concerns=("look",)),
    result("flo", None, failure="cut short"),
    result("stranger", 20),
]


def fill(tmp_path, text, encoding="utf-8", column=None, pending=False, results=CLASS):
    (tmp_path / "lms.csv").write_bytes(text.encode(encoding))
    return export.fill(tmp_path / "lms.csv", "ps02", results, column, pending)


def rows(text, delimiter=","):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))


def test_canvas_gets_final_scores_scaled_and_every_other_cell_as_it_was(tmp_path):
    filled, expected = fill(tmp_path, CANVAS), rows(CANVAS)
    expected[2][6], expected[3][6] = "87.5", "0"
    assert rows(filled.text) == expected
    assert (filled.replaced, filled.scaled_to) == (["bob"], 100)
    assert filled.left == {
        "excused, or not set this work": ["cy"],
        "pending": ["di"],
        "review": ["ed"],
        "failed": ["flo"],
        "not in lms.csv": ["stranger"],
    }


def test_pending_scores_go_in_only_on_request_and_a_column_can_be_named(tmp_path):
    filled = fill(tmp_path, CANVAS, column="problem set 12", pending=True)
    assert [row[5] for row in rows(filled.text)[2:]] == ["17.5", "0", "20", "15", "", ""]


def test_moodle_keeps_its_dialect_and_the_instructors_comment(tmp_path):
    filled = fill(tmp_path, MOODLE, "cp1252")
    _, ada, bob, cy = rows(filled.text, ";")
    assert (ada[1], ada[3], bob[3], cy[3]) == ("Zoë", "17,5", "0", "")
    assert ada[6] == "ps02: Essay 0/3; the file was named '&lt;b&gt;.ipynb'"
    assert bob[6] == "Well done"


def test_an_lms_number_is_not_taken_for_another_students_id(tmp_path):
    dropped = Result(Record("7", lms_id="7", origin="Canvas"), "ps02", 20, 20)
    assert fill(tmp_path, CANVAS, results=[dropped]).count == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CANVAS.replace("Set 2 ", "Set 3 "), r"no column for ps02.*Problem Set 3 \(72\)"),
        (CANVAS.replace("Set 12 ", "Set 02 redo "), "several columns"),
        (MOODLE.replace("20,00", "Pass"), "out of 'Pass'"),
        ("id,score\nada,\n", "neither a Blackboard .* nor a Moodle"),
    ],
)
def test_a_file_that_cannot_be_filled_is_refused(tmp_path, text, cause):
    with pytest.raises(CourseError, match=cause):
        fill(tmp_path, text)


def test_a_withdrawn_students_mark_goes_to_no_one_whose_address_starts_alike(tmp_path):
    gone = Result(Record("ada", "Ada Other", ["ada", "ada@law.example"]), "ps02", 20, 20)
    assert fill(tmp_path, MOODLE, results=[gone]).count == 0
    gone.record.name = "Zoe"
    assert fill(tmp_path, MOODLE, results=[gone]).count == 1


def test_the_worksheet_of_an_assignment_not_yet_graded_is_refused(tmp_path):
    (path := tmp_path / "lms.csv").write_text(MOODLE, "utf-8")
    export.refuse_sheet_of(path, {"ps02": ["7"]}, "ps02")
    with pytest.raises(CourseError, match="belongs to another assignment"):
        export.refuse_sheet_of(path, {"ps02": ["1"]}, "ps02")
