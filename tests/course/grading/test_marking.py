import shutil
import zipfile

import openpyxl
import pytest

from tests.classroom import hand_in, mark, marketlib, page, sheet, solved

pytestmark = pytest.mark.slow
WHO = {"HYPERLINK": "ada", "Second": "bob", "Third": "cy", "Rewritten": "bob"}


def rows(book):
    """By student, whom only the test can tell from the words."""
    headings, *body = list(book.active.iter_rows(min_row=2))
    found = [{h.value: c for h, c in zip(headings, row, strict=True)} for row in body]
    return {WHO[next(w for w in WHO if w in row["Answer"].value)]: row for row in found}


def fill(path, to=None, **verdicts):
    book = openpyxl.load_workbook(path)
    for student, verdict in verdicts.items():
        row = rows(book)[student]
        row["Mark"].value, row["Comment"].value = (
            verdict if type(verdict) is tuple else (verdict, "")
        )
    book.save(to or path)
    return to or path


@pytest.fixture
def workbook(term):
    assert marketlib("mark", "ps02").exit_code == 0
    return term.root / "marks" / "ps02" / "ps02-marking.xlsx"


def scores(workbook):
    return {
        s: (row["score"], row["status"]) for s, row in sheet(workbook.parent).items() if s < "d"
    }


def test_rows_are_anonymous_text_with_the_rubric_and_the_model_beside_them(workbook):
    found = rows(openpyxl.load_workbook(workbook))
    assert set(found) == {"ada", "bob", "cy"}
    answer = found["ada"]["Answer"]
    assert (answer.data_type, answer.value) == ("s", '=HYPERLINK("http://x") by [name] _x0041_')
    assert "1: Recommending one proposal" in found["ada"]["Task and rubric"].value
    assert "For the marker" in found["ada"]["Model answer"].value
    assert "Lost points in: Task 3" in found["cy"]["Notes"].value
    with zipfile.ZipFile(workbook) as archive:
        everything = b"".join(map(archive.read, archive.namelist())).lower()
    assert not any(word in everything for word in (b"<f>", b"ada sample", b"bob", b"@x"))


def test_marks_and_comments_come_back_and_bad_rows_are_named(term, workbook):
    fill(workbook, ada=("2,5", "-1 for <b>"), bob=4, cy="good")
    before, done = workbook.read_bytes(), marketlib("mark", "ps02")
    assert done.exit_code == 1
    assert "4 is not between 0 and 3" in done.output
    assert "'good' is not a number" in done.output
    assert scores(workbook)["ada"] == ("19.5", "graded")
    assert scores(workbook)["bob"] == ("15", "pending")
    assert "-1 for &lt;b&gt;" in page(workbook.parent, "ada")
    assert workbook.read_bytes() == before

    fill(workbook, ada=None, bob="2/3", cy=0)
    assert marketlib("mark", "ps02").exit_code == 0
    assert [score for score, _ in scores(workbook).values()] == ["19.5", "17", "14"]
    assert "from 0 to 1" in marketlib("mark", "ps02", fill(workbook, cy=1)).output
    assert list(workbook.parent.glob("*.xlsx")) == [workbook]


def test_a_conflict_enters_neither_mark_and_undoes_none(term, workbook):
    one = fill(workbook, term.root / "one.xlsx", ada=1, bob=2, cy=3)
    other = fill(workbook, term.root / "other.xlsx", ada=3, bob=(2, "Fine"))
    mark(term, "cy", 1)
    done = marketlib("mark", "ps02", one, other)
    assert done.exit_code == 1
    assert "Markers disagree: one.xlsx" in done.output
    assert "it gives 3, but the gradebook now has 1" in done.output
    assert list(scores(workbook).values()) == [
        ("17", "pending"),
        ("17", "graded"),
        ("15", "review"),
    ]

    assert marketlib("mark", "ps02", one, "--overrule").exit_code == 0
    assert [score for score, _ in scores(workbook).values()] == ["18", "17", "17"]
    assert "gradebook now has 1" in marketlib("mark", "ps02", other).output
    mark(term, "bob", 0)
    assert marketlib("mark", "ps02", one).exit_code == 0
    assert scores(workbook)["bob"] == ("15", "graded")


def test_siding_with_a_marker_takes_their_comment_and_an_edit_replaces_only_ones_own(
    term, workbook
):
    ana = fill(workbook, term.root / "ana.xlsx", ada=(1, "Copied"), bob=(2, "Thin"))
    ben = fill(workbook, term.root / "ben.xlsx", ada=(3, "Excellent"), bob=(2, "Tidy"))
    marketlib("mark", "ps02", ana)
    marketlib("mark", "ps02", ben, "--overrule")
    assert (scores(workbook)["ada"][0], "Copied" in page(workbook.parent, "ada")) == ("20", False)
    marketlib("mark", "ps02", fill(ana, bob=(2, "Add numbers")))
    assert "</strong> Tidy\nAdd numbers</p>" in page(workbook.parent, "bob")
    marketlib("mark", "ps02", ana, "--overrule")
    assert scores(workbook)["ada"] == ("18", "graded")


def test_an_answer_that_changed_gets_a_new_row(term, workbook):
    fill(workbook, ada=3, bob=3)
    again = solved("ps02", "bob", recommendation="Rewritten.")
    marketlib("grade", "ps02", hand_in(term.root / "again", "bob", again, "ps02.ipynb").parents[1])
    done = marketlib("mark", "ps02")
    assert done.exit_code == 1
    assert "changed the answer since" in done.output
    second = workbook.with_name("ps02-marking-batch2.xlsx")
    assert list(rows(openpyxl.load_workbook(second))) == ["bob"]
    fill(second, bob=1)
    assert marketlib("mark", "ps02").exit_code == 0
    assert scores(workbook)["bob"][0] == "16"


def test_a_split_gives_each_answer_to_one_marker(term):
    for _ in range(2):
        marketlib("mark", "ps02", "--split", "Ana, ../Ben")
    books = sorted((term.root / "marks" / "ps02").glob("*.xlsx"))
    shares = [list(rows(openpyxl.load_workbook(path))) for path in books]
    assert sorted(map(len, shares)) == [1, 2]
    (back := term.root / "back").mkdir()
    for path, share in zip(books, shares, strict=True):
        fill(path, back / path.name, **dict.fromkeys(share, 3))
    marketlib("mark", "ps01")
    shutil.copy(term.root / "marks" / "ps01" / "ps01-marking.xlsx", back)
    (back / "cut.xlsx").write_bytes(books[0].read_bytes()[:500])
    done = marketlib("mark", "ps02", back)
    assert "no workbook of this assignment" in done.output
    assert "cut.xlsx is no xlsx workbook" in done.output
    assert "still to mark: 0 of 3" in done.output


def test_a_column_sorted_by_itself_gives_nobody_anothers_mark(workbook):
    book = openpyxl.load_workbook(fill(workbook, ada=3, bob=0))
    ada, bob = (rows(book)[student]["Code"] for student in ("ada", "bob"))
    ada.value, bob.value = bob.value, ada.value
    book.save(workbook)
    assert marketlib("mark", "ps02").output.count("beside another row's answer") == 2
    assert {status for _, status in scores(workbook).values()} == {"pending"}
