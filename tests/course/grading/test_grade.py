"""The whole path through nbgrader, with students' code really run."""

import csv
import zipfile
from html import escape

import nbformat
import pytest
from bs4 import BeautifulSoup

from marketlib.course import notebooks
from marketlib.course.assignments import converters, trials
from marketlib.course.layout import COURSE_VARIABLE, write
from tests.classroom import (
    COURSE,
    cell,
    configure,
    generated,
    hand_in,
    mark,
    marketlib,
    page,
    sheet,
    solved,
    stock,
)

pytestmark = pytest.mark.slow

MARKUP = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    """One class with every kind of student, graded once."""
    course = COURSE.scratch_copy(tmp_path_factory.mktemp("class") / "course")
    folder, out = course.root / "in", course.root / "out"
    warning = next(
        t.code for t in trials.load(COURSE, "ps02") if t.check == "cap-corners-check"
    )  # right, but numpy warns
    untidy = solved("ps02", "untidy", cap=warning)
    untidy.cells.remove(cell(untidy, "forecast-check"))
    untidy.cells.append(nbformat.from_dict({**cell(untidy, "leader-output-check"), "id": "copy"}))
    answers = [c.source for c in solved("ps02", "").cells if notebooks.role(c) == "answer"]
    answers[-1] = "print('I forgot this one')"
    pasted = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, answers)))
    work = {
        "pasted": pasted,
        "needy": solved("ps02", "needy", forecast="import a_package_of_my_own"),
        "untidy": untidy,
        "=1+1 [é]": solved("ps02", "someone-else", recommendation=MARKUP),
        "mistaken": solved(
            "ps02",
            "mistaken",
            leader_price="leader_price = 1 / 0",
            cap="pass",
            forecast="practice_forecast = my_forecast = 53",
        ),
        "quitter": solved("ps02", "quitter", cap="import os\nos._exit(0)"),
    }
    for student, notebook in work.items():
        hand_in(folder, student, notebook, "ps02.ipynb")
    write(folder / "untidy" / "ps02.ipynb", "\ufeff" + notebooks.as_text(untidy))
    write(folder / "cut" / "ps02.ipynb", '{"cells": [')
    write(folder / "loose.ipynb", "{}")
    (folder / "absent").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(COURSE_VARIABLE, str(course.root))
        result = marketlib("grade", "ps02", folder, "--out", out)
    assert result.exit_code == 0
    return course, out, result.output


def test_the_sheet_has_a_row_for_everyone_and_no_false_zero(marked):
    _, out, output = marked
    assert (
        (out / "grades.csv")
        .read_bytes()
        .startswith(b"student,assignment,score,max_score,status,note\r\n")
    )
    assert {name: (row["score"], row["status"]) for name, row in sheet(out).items()} == {
        "'=1+1 [é]": ("17", "pending"),
        "absent": ("", "missing"),
        "cut": ("", "failed"),
        "mistaken": ("7", "pending"),
        "needy": ("14", "review"),
        "pasted": ("15", "review"),
        "quitter": ("12", "pending"),
        "untidy": ("17", "pending"),
    }
    assert {(row["assignment"], row["max_score"]) for row in sheet(out).values()} == {
        ("ps02", "20")
    }
    assert "no student's folder: loose.ipynb" in output


def test_notes_give_each_cause(marked):
    notes = {name: row["note"] for name, row in sheet(marked[1]).items()}
    assert "cut short" in notes["cut"]
    assert "'Task 2: The best response under a price cap' crashed Python" in notes["quitter"]
    assert "the grader lacks (ModuleNotFoundError)" in notes["needy"]
    assert "4b. The consumers' gain' may be somewhere else" in notes["pasted"]
    assert "converted to plain UTF-8" in notes["untidy"]
    assert "3 points pending" in notes["untidy"]
    assert "was copied" in notes["untidy"]
    assert "was missing" in notes["untidy"]
    assert "signed in as 'someone-else'" in notes["'=1+1 [é]"]


def test_feedback_explains_and_keeps_text_as_text(marked):
    out = marked[1]
    assert "ZeroDivisionError" in page(out, "mistaken")
    assert "7 of 20 points" in page(out, "mistaken")
    assert "could not be graded" in page(out, "cut")
    assert escape(MARKUP) in page(out, "=1+1 [é]")
    assert "<script" not in page(out, "=1+1 [é]")


def hidden_lines():
    model, _ = generated("ps02")
    seen = "\n".join(found.source for found in solved("ps02", "").cells)
    lines = [
        line.strip()
        for found in model.cells
        if notebooks.role(found) == "check"
        for line in found.source.splitlines()
    ]
    return [line for line in lines if len(line) > 20 and line not in seen and "hint=" not in line]


def test_neither_our_feedback_nor_nbgraders_shows_a_hidden_check(marked):
    course, out, _ = marked
    stock(course, "generate_feedback", "ps02", "--student", "mistaken")
    theirs = course.notebook("feedback", "ps02", "mistaken").with_suffix(".html").read_text("utf-8")
    graded = notebooks.load(course.notebook("autograded", "ps02", "mistaken"))
    assert all(line in "\n".join(c.source for c in graded.cells) for line in hidden_lines())
    for html in (page(out, "mistaken"), theirs):
        text = BeautifulSoup(html, "html.parser").get_text()
        assert "capped_reply" in text
        assert not [line for line in hidden_lines() if line in text]
        assert not BeautifulSoup(html, "html.parser").select("script, link, [src]")


def test_the_class_report_counts_what_the_sheet_shows(marked):
    report = BeautifulSoup((marked[1] / "report.html").read_text("utf-8"), "html.parser")
    people, tasks, mistakes, _ = (
        [[td.get_text(strip=True) for td in tr("td")] for tr in table("tr")[1:]]
        for table in report("table")
    )
    assert [row[0] for row in people] == ["cut", "needy", "pasted"]
    assert report.li.text == "loose.ipynb"
    assert "1 at 7 points; 1 at 12 points; 1 at 14 points; 1 at 15 points; 2 at 17" in str(report)
    assert [row[1] for row in tasks] == [
        *["67%"] * 3,
        *["83%"] * 2,
        *["100%"] * 2,
        "not marked yet",
    ]
    assert [(row[0], row[2][:28]) for row in mistakes] == [("1", "Look at the small firm's new")]
    assert not report.select("script, link, [src]")


def test_stock_export_writes_our_sheet(marked):
    course, out, _ = marked
    stock(course, "export", "--to", "stock.csv")
    with (course.exercises / "stock.csv").open(encoding="utf-8", newline="") as file:
        rows = {row["student"]: row for row in csv.DictReader(file)}
    assert sheet(out).items() <= rows.items()


def test_stock_autograde_agrees_on_the_same_course(marked):
    course = marked[0]
    hand_in(course.exercises / "submitted", "stock/ps02", solved("ps02", "x"), "ps02.ipynb")
    stock(course, "autograde", "ps02", "--student", "stock")
    with converters.gradebook(course) as gradebook:
        assert gradebook.find_submission("ps02", "stock").score == 17


def test_a_student_may_sign_in_with_any_id_of_their_own_but_not_with_anothers(course, monkeypatch):
    model, _ = generated("ps02")
    names = {}
    monkeypatch.setenv("MARKETLIB_STUDENT_ID", "ada")
    for name in ("imports", "forecast-data", "forecast"):
        exec(cell(model, name).source, names)
    monkeypatch.delenv("MARKETLIB_STUDENT_ID")
    typed = f"practice_forecast, my_forecast = 52, {names['my_forecast']}"
    folder, out = course.root / "in", course.root / "marks" / "ps02"
    for student in ("007", "copier"):
        hand_in(folder, student, solved("ps02", "ada", forecast=typed), "ps02.ipynb")
    write(course.root / "roster.csv", "Student number;Email\n7;Ada@example.edu\ncopier;\n")
    marketlib("grade", "ps02", folder, "--roster", course.root / "roster.csv")
    rows = sheet(out)
    assert (rows["007"]["score"], rows["007"]["status"]) == ("17", "pending")
    assert (rows["copier"]["score"], rows["copier"]["status"]) == ("14", "review")
    assert "is right for the numbers of 'ada'" in rows["copier"]["note"]
    assert "'ada' is also another student's" in rows["copier"]["note"]

    assert "'nobody' is the id of 0" in marketlib("accept", "ps02", "nobody").output
    assert marketlib("accept", "ps02", "Copier").exit_code == 0
    assert sheet(out)["copier"]["status"] == "pending"
    hand_in(folder, "copier", solved("ps02", "ada", forecast=f"{typed} # new"), "ps02.ipynb")
    assert "Submissions to run: 1" in marketlib("grade", "ps02", folder).output
    assert sheet(out)["copier"]["status"] == "review"


def test_hand_marks_survive_regrading_until_the_answer_changes(course):
    folder, out = course.root / "in", course.root / "out"

    def run(*options):
        marketlib("grade", "ps02", folder, "--out", out, *options)
        return sheet(out)["ada"]["score"], sheet(out)["ada"]["status"]

    original = hand_in(folder, "ada", solved("ps02", "ada"), "ps02.ipynb")
    first = original.read_bytes()
    assert run() == ("17", "pending")
    graded = course.notebook("autograded", "ps02", "ada")
    ran_at = graded.stat().st_mtime_ns
    mark(course, "ada", 2.5)
    assert run() == ("19.5", "graded")
    assert graded.stat().st_mtime_ns == ran_at
    assert run("--force") == ("19.5", "graded")
    assert graded.stat().st_mtime_ns > ran_at
    assert original.read_bytes() == first

    mark(course, "ada", 1, "cap-check")
    hand_in(folder, "ada", solved("ps02", "ada", recommendation="New.", cap=""), "ps02.ipynb")
    assert run() == ("13", "review")
    assert "caps' was for an earlier answer" in sheet(out)["ada"]["note"]
    assert "An earlier version of this answer earned 2.5." in page(out, "ada")
    assert [p.read_bytes() for p in (course.exercises / "backups").rglob("*.ipynb")] == [first]


def test_what_nbgrader_collected_is_graded_where_it_lies_with_its_time(course):
    configure(course, "timezone = 'UTC'\n[due]\nps02 = 2027-02-12\n[late]\npercent_per_day = 10")
    folder, out = course.exercises / "submitted" / "ada" / "ps02", course.root / "marks" / "ps02"
    work = solved("ps02", "ada", leader_price="from helper import *\nleader_price = twice(0)")
    cell(
        work, "leader-price"
    ).source += " + sp.factor(price.subs(q2, reply).subs(q1, leader_output))"
    write(folder / "mine.ipynb", notebooks.as_text(work).encode("utf-16"))
    write(folder / "helper.py", "def twice(x):\n    return 2 * x\n")
    write(folder / "timestamp.txt", "2027-02-14 08:00:00.000000 UTC")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    marketlib("grade", "ps02", course.exercises / "submitted")
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert sheet(out)["ada"]["score"] == "13"
    assert "1 day 8 hours 1 minute late, for which 4 points" in sheet(out)["ada"]["note"]
    with converters.gradebook(course) as gradebook:
        submission = gradebook.find_submission("ps02", "ada")
        assert (submission.late_submission_penalty, submission.total_seconds_late) == (4, 115_201)

    with (course.exercises / "course.toml").open("a") as file:
        file.write("\n[extensions.ps02]\nADA = 2027-02-20\nadda = 2027-02-20")
    output = marketlib("grade", "ps02").output
    assert "No submission needs to be run" in output
    assert "adda in [extensions.ps02], but no student" in output
    assert sheet(out)["ada"]["score"] == "17"


def test_a_sheet_edited_by_hand_is_kept_and_another_assignments_is_not_replaced(course):
    folder, out = course.root / "in", course.root / "out"
    (folder / "absent").mkdir(parents=True)
    for _ in range(2):
        marketlib("grade", "ps02", folder, "--out", out)
    assert not list(out.glob("grades-edited*"))
    edited = (out / "grades.csv").read_bytes().replace(b"missing", b"excused")
    write(out / "grades.csv", edited)
    marketlib("grade", "ps02", folder, "--out", out)
    assert [path.read_bytes() for path in out.glob("grades-edited*")] == [edited]
    assert "holds the marks for ps02" in marketlib("grade", "ps01", folder, "--out", out).output


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nowhere", "does not exist"),
        ("exercises/ps01.md", "not a zip"),
        ("chapters", "no student's work"),
    ],
)
def test_a_bad_folder_is_named(course, name, cause):
    result = marketlib("grade", "ps02", course.root / name)
    assert result.exit_code == 1
    assert cause in result.output


def test_the_demo_goes_from_a_canvas_zip_to_a_canvas_gradebook(course):
    assert marketlib("demo").exit_code == 0
    out = course.build / "demo" / "marks" / "ps02"
    statuses = {row["status"] for row in sheet(out).values()}
    assert statuses == {"graded", "pending", "review", "failed", "missing"}
    with (out / "upload-gradebook.csv").open(encoding="utf-8", newline="") as file:
        scores = {row[3].removeprefix("sample-"): row[5] for row in csv.reader(file)}
    assert [scores[name] for name in ("all-right", "untidy", "late", "crash")] == [
        *("20", "20", "18", "17")
    ]
    assert {scores[name] for name in ("absent", "cut-short", "unmarked", "wrong-id")} == {""}
    with zipfile.ZipFile(out / "feedback.zip") as pages:
        assert "18 of 20" in pages.read("samplelate_LATE_107_9107_ps02-feedback.ipynb").decode()
    assert not (course.exercises / "gradebook.db").exists()
