import pytest

from marketlib.course.layout import CourseError, write
from marketlib.course.notebooks import as_text
from tests.classroom import configure, zipped
from tests.course.lms.downloads import DUE, as_csv, filled, penalties, rows_of, work

FIRST = ["Last Name", "First Name", "Username", "Student ID", "Last Access", "Availability"]
COLUMN = "Problem set 2 [Total Pts: 20 Score] |55123"


def grades(*columns, first=FIRST, ids=("s_101", "s_102")):
    names = (["Orr", "Tam"], ["Vey", "Una"])
    rows = ([*name, i, f"9{i}", "", "Yes"] for name, i in zip(names, ids, strict=True))
    return as_csv([*first, *columns], *([*row, *["Needs Grading"] * len(columns)] for row in rows))


def attempt(who, day, files, word="attempt", receipt="Name: x"):
    start = f"PS_2_{who}_{word}_2027-02-{day}-16-01-22"
    return {f"{start}.txt": receipt} | {f"{start}_{name}": text for name, text in files.items()}


@pytest.mark.parametrize("word", ["attempt", "poging", "尝试"])
def test_the_last_attempt_counts_with_its_own_time(take_in, course, tmp_path, word):
    configure(course, DUE)
    entries = attempt("s_101", 14, {"ps02.ipynb": work("last")}, word)
    entries |= attempt("s_101", 11, {"z_final.ipynb": work("first")}, word)
    entries |= attempt("s_102", 12, {"ps02.ipynb": work("only")}, word)
    found = take_in(zipped(tmp_path / "a.zip", entries), people=grades(COLUMN))
    assert found == {"s_101": "last", "s_102": "only"}
    assert penalties(course, take_in.records) == {"s_101": 20, "s_102": 0}
    assert not any(record.concerns or record.other_files for record in take_in.records.values())
    assert take_in.unplaced == []

    old = zipped(tmp_path / "old.zip", attempt("s_101", 11, {"z_final.ipynb": work("first")}, word))
    assert take_in(old, people=grades(COLUMN))["s_101"] == "last"
    write(tmp_path / "by-email" / "s_101" / "ps02.ipynb", as_text(work("mended")))
    assert take_in(tmp_path / "by-email", people=grades(COLUMN))["s_101"] == "mended"
    assert penalties(course, take_in.records)["s_101"] == 20


@pytest.mark.parametrize(
    ("ids", "has_receipts"),
    [(("20271001", "20271002"), False), (("a_b", "c.d@x.edu"), False), (("s_1", "s_2"), True)],
)
def test_with_no_roster_the_usernames_are_the_ids(take_in, tmp_path, ids, has_receipts):
    entries = {}
    for who in ids:
        receipt = f"Naam: Tam Orr ({who})\r\n" if has_receipts else ""
        entries |= attempt(who, 12, {"ps02.ipynb": work(who)}, receipt=receipt)
    assert take_in(zipped(tmp_path / "a.zip", entries)) == {who: who for who in ids}
    assert [take_in.records[who].ids for who in ids] == [[who] for who in ids]


def test_a_later_attempt_with_no_notebook_neither_counts_nor_makes_it_late(
    take_in, course, tmp_path
):
    configure(course, DUE)
    stored = "PS_2_s_101_attempt_2027-02-11-16-01-22_my20data.csv"
    receipt = f"Files:\n\tOriginal filename: my data.csv\n\tFilename: {stored}\n"
    files = {"ps02.ipynb": work("mine"), "my20data.csv": "1"}
    entries = attempt("s_101", 11, files, receipt=receipt) | attempt("s_101", 15, {"late.py": ""})
    found = take_in(zipped(tmp_path / "a.zip", entries | attempt("s_102", 11, {})), people=grades())
    assert found["s_102"] == "there is no notebook, only the text typed into Blackboard"
    assert (found["s_101"], penalties(course, take_in.records)["s_101"]) == ("mine", 0)
    assert "only late.py" in take_in.records["s_101"].concerns[0]
    folder = course.notebook("submitted", "ps02", "s_101").parent
    assert {path.name for path in folder.iterdir()} == {
        "ps02.ipynb",
        "my data.csv",
        "timestamp.txt",
    }


@pytest.mark.parametrize(
    ("heading", "score"),
    [
        (COLUMN, "17.5"),
        ("PS 2 [extra] [Total Pts: 1,000 Score] |5", "875"),
        ("PS 2 [Total Pts: 40 Percentage] |5", "87.5"),
        ("PS 2 [Puntos totales: 10 Puntuación] |5", "8.75"),
        ("PS 2 [Total Pts: 40] |5", "35"),
    ],
)
def test_scores_are_scaled_as_the_heading_says(tmp_path, heading, score):
    first = ["Apellidos", "Nombre", "Nombre de usuario", "ID de estudiante", "Último", "Disponible"]
    text = grades("Sum of PS 2 [Total Pts: up to 55 Score] |4", heading, first=first)
    done = filled(tmp_path, text, {"s_101": 17.5}, "utf-16")
    expected = rows_of(text)
    expected[1][-1] = score
    assert (rows_of(done.text), done.replaced) == (expected, [])
    assert done.text.startswith('\ufeff"Apellidos","Nombre"')


def test_a_single_column_takes_comments_too_and_letters_are_refused(tmp_path):
    extra = ("Grading Notes", "Notes Format", "Feedback to Learner", "Feedback Format")
    text = grades(COLUMN, *extra).replace("Needs Grading", "").replace(",", "\t")
    row = rows_of(filled(tmp_path, text, {"s_101": 9}, "utf-16").text)[1]
    assert row[-5:] == ["9", "", "", "ps02: Essay 2/3 (Why &lt;b&gt;?)", "HTML"]
    with pytest.raises(CourseError, match="shows its marks as Letter"):
        filled(tmp_path, grades(COLUMN.replace("Score", "Letter")), {"s_101": 9})


def test_a_students_comment_is_passed_on(take_in, tmp_path):
    said = {"a": "<p>I was\r\nill.</p>", "b": "There are no student comments for this assignment."}
    entries = {}
    for who, text in said.items():
        receipt = f"Comments:\r\n{text}\r\n\r\nFiles:\r\n"
        entries |= attempt(who, 12, {"ps02.ipynb": work(who)}, receipt=receipt)
    take_in(zipped(tmp_path / "a.zip", entries))
    notes = [record.notes for record in take_in.records.values()]
    assert notes == [["it came with the comment 'I was ill.'"], []]
