import csv
import itertools
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from marketlib.course.grading.totals import arithmetic, scheme
from marketlib.course.grading.totals.arithmetic import Mark
from marketlib.course.grading.totals.scheme import Part
from marketlib.course.layout import CourseError, write
from tests.classroom import configure, mark, marketlib, solved, zipped
from tests.course.lms.downloads import DUE, rows_of

SCHEME = """
[totals.assignments]
weight = 60
best = 1
[totals.project]
weight = 40
file = "project.csv"
out_of = 40
"""
RANGES = st.lists(st.integers(0, 4).map(lambda n: n / 4), min_size=3, max_size=3).map(sorted)


@given(st.lists(RANGES, min_size=1, max_size=6), st.data())
def test_the_best_are_counted_and_a_total_is_final_only_if_nothing_can_move_it(ranges, data):
    best = data.draw(st.integers(1, len(ranges)))
    marks = {str(n): Mark(now, least, most) for n, (least, now, most) in enumerate(ranges)}
    total = arithmetic.total([Part("sets", 7, tuple(marks), best)], marks)

    def by_search(shares):
        return max(map(fmean, itertools.combinations(shares, best)))

    assert total.percent == pytest.approx(100 * by_search([now for _, now, _ in ranges]))
    ends = set(map(by_search, itertools.product(*((low, high) for low, _, high in ranges))))
    assert total.is_final == (len(ends) == 1)


def test_an_excused_student_drops_as_many_as_the_others():
    parts = [Part("sets", 20, ("a", "b", "c", "d"), 3), Part("exam", 80, ("exam",), 1)]
    marks = {name: Mark(x, x, x) for name, x in {"a": 1, "b": 0.5, "c": 0}.items()}
    assert arithmetic.total(parts, marks).percent == 75


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[totals]\nweight = 1", "belongs under a part"),
        ("[totals.a]\nwieght = 1", "has 'wieght'"),
        ("[totals.a]\nweight = '20%'", "needs its weight"),
        ("[totals.a]\nweight = 1\nof = ['ps99']", "no assignment"),
        ("[totals.a]\nweight = 1\nof = ['ps01']\nbest = 2", "best 2 of 1"),
        ("[totals.a]\nweight = 1\nof = ['ps01', 'ps01']", "ps01 twice"),
        ("[totals.a]\nweight = 1\n[totals.exam]\nweight = 1", "or a file of marks"),
        ("[totals.a]\nweight = 1\nfile = 'a.csv'", "needs its out_of"),
        ("[excused]\nps1 = ['ada']", "has 'ps1'"),
        ("[excused]\nps01 = 'ada'", "must be a list"),
    ],
)
def test_a_mistake_in_the_course_file_is_named(course, text, cause):
    configure(course, text)
    with pytest.raises(CourseError, match=cause):
        scheme.load(course, ["ps01"])


def totals(term):
    with (term.root / "marks" / "totals.csv").open(encoding="utf-8") as file:
        return {row["student"]: (row["total"], row["status"]) for row in csv.DictReader(file)}


@pytest.mark.slow
def test_a_term_is_added_up_and_only_final_totals_are_uploaded(term):
    configure(term, DUE + SCHEME)
    for student, points in (("ada", 3), ("bob", 1)):
        mark(term, student, points)
    assert "no file project.csv yet" in marketlib("totals").output
    assert totals(term)["ada"] == ("60", "so far")

    write(term.root / "project.csv", "Email;Mark\nada@x;30\nbob@x;EX\ncy@x;10,5\ndi@x;0\nzed@x;1\n")
    header = "Identifier,Email address,Grade,Maximum Grade\n"
    rows = (f"Participant {n},{s}@x,,10\n" for n, s in enumerate(("ada", "bob", "cy", "di"), 90))
    write(term.root / "total.csv", header + "".join(rows))
    assert "no student has: zed" in marketlib("totals", "total.csv").output
    # Ada's unmarked essay in ps01 cannot better her ps02. Cy's can change hers.
    assert totals(term) == {
        "ada": ("90", "final"),
        "bob": ("80", "final"),
        "cy": ("52.5", "so far"),
        "di": ("0", "final"),
    }
    upload = (term.root / "marks" / "upload-totals-total.csv").read_text("utf-8")
    assert [row[2] for row in rows_of(upload)[1:]] == ["9", "8", "", "0"]

    for command in (("totals", "ps02.csv"), ("export", "ps01", "ps02.csv", "--pending")):
        assert "belongs to ps02, whose marks it would replace" in marketlib(*command).output
    write(term.root / "project.csv", "Email;Mark\nada@x;#N/A\n")
    marketlib("totals")
    assert totals(term)["ada"] == ("60", "so far")
    write(term.root / "project.csv", "Email;Mark\nada@x;41\n")
    assert "row 2, has '41'" in marketlib("totals").output


@pytest.mark.slow
def test_excuses_and_the_instructors_own_scores_count(term):
    configure(term, DUE + '[excused]\nps01 = ["bob"]')
    mark(term, "bob", 1)
    assert marketlib("accept", "ps02", "di", "--score", "21").exit_code == 1
    assert "5/20" in marketlib("accept", "ps02", "bob", "--score", "5").output
    assert "16/20" in marketlib("accept", "ps02", "bob").output
    marketlib("accept", "ps02", "di", "--score", "12")
    marketlib("totals")
    assert (totals(term)["bob"], totals(term)["di"]) == (("80", "final"), ("30", "final"))
    configure(term, '[excused]\nps01 = ["bobb"]')
    assert "excuses bobb" in marketlib("totals").output


@pytest.mark.slow
def test_a_zero_is_not_final_while_work_that_fits_nobody_is_open(term):
    stray = {"D Sample_77_assignsubmission_file/ps02.ipynb": solved("ps02", "x")}
    stray["ada Sample_10_assignsubmission_file/ps02.ipynb"] = solved("ps02", "ada")
    marketlib("grade", "ps02", zipped(term.root / "more.zip", stray))
    marketlib("totals")
    assert totals(term)["di"] == ("0", "so far")
