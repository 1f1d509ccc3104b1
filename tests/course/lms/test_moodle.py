import itertools
from datetime import UTC, datetime

import pytest
from babel.dates import format_datetime

from marketlib.course import lms
from marketlib.course.layout import CourseError, write
from marketlib.course.lms import roster
from marketlib.course.lms.times import parse_time
from tests.classroom import configure, marketlib, sheet, zipped
from tests.course.lms.downloads import DUE, MOODLE_DATES, as_csv, filled, penalties, rows_of, work

#: A participant, submitted, a draft, and the words around an extension's date.
WORDS = {
    "de": ("Teilnehmer/in", "Abgegeben", "Entwurf (nicht abgegeben)", "Verlängert bis: {}"),
    "fr": ("Participant", "Remis", "Brouillon (non remis)", "Prolongation jusqu'au : {}"),
    "es": ("Participante", "Enviado", "Borrador (no enviado)", "Plazo ampliado hasta: {}"),
    "ja": ("参加者", "提出済み", "下書き (未提出)", "延長が許可されました: {}"),
    "fa": ("شرکت کننده", "تحویل شده", "پیش نویس (تحویل نشده)", "مهلت تا {} تمدید شده است"),
    "pt_BR": ("Participante ", "Enviado", "Rascunho (não enviado)", "Prorrogado até {}"),
}
EXPORT = ("export", "ps02", "--pending")
OPTIONAL = ("id number", "email", "department", "overrides", "group", "workflow", "text")


def date(language, day, hour=16):
    return format_datetime(datetime(2027, 2, day, hour), MOODLE_DATES[language], locale=language)


def worksheet(language, has, maximum="20,00"):
    """Ann is on time, Bob has an extension, Cy a draft, Di nothing. No heading means anything."""
    who, submitted, draft, extended = WORDS[language]
    names, day = ["ann", "bob", "cy", "di"], lambda number: date(language, number)
    columns = [
        ("", [f"{who}{number}" for number in (11, 12, 13, 14)]),
        ("", ["Ann One", "Bob Two", "Cy Three", "Di Four"]),
        ("id number", ["501", "502", "503", "504"]),
        ("email", [f"{name}@example.edu" for name in names]),
        ("department", ["Physics", "Physics", "Law", "Law"]),
        ("", [submitted, f"{submitted} - {extended.format(day(19))}", draft, "Nichts"]),
        ("overrides", [""] * 4),
        ("overrides", [day(20), day(12), day(12), day(12)]),
        ("overrides", [""] * 4),
        ("group", ["Red", "Red", "Blue", "Blue"]),
        ("", ["", "", "", "3,00"]),
        ("", [maximum] * 4),
        ("workflow", ["Offen"] * 4),
        ("", ["Ja", "Ja", "Ja", "Nein"]),
        ("", [day(11), day(18), day(10), "-"]),
        ("text", ["", "<p>2027, 10:30</p>", "", ""]),
        ("", ["-", "-", "-", day(20)]),
        ("", [""] * 4),
    ]
    kept = [cells for needs, cells in columns if not needs or needs in has]
    return as_csv([f"Ж{at}" for at in range(len(kept))], *zip(*kept, strict=True))


def people_of(tmp_path, text):
    write(path := tmp_path / "worksheet.csv", text)
    return roster.people(roster.read_sheet(path), path)


@pytest.mark.parametrize("language", WORDS)
def test_a_worksheet_is_read_by_its_structure_whichever_columns_it_has(tmp_path, language):
    for flags in itertools.product((False, True), repeat=len(OPTIONAL)):
        has = set(itertools.compress(OPTIONAL, flags))
        ann, bob, cy, di = people = people_of(tmp_path, worksheet(language, has))
        assert [p.lms_id for p in people] == ["11", "12", "13", "14"], has
        assert (ann.name, ann.handed_in, di.handed_in) == ("Ann One", date(language, 11), ""), has
        assert ann.ids[0] == ("501" if "id number" in has else "ann" if "email" in has else "11")
        assert (ann.group, cy.group) == (("Red", "Blue") if "group" in has else ("", "")), has
        assert ann.due == (date(language, 20) if "overrides" in has else ""), has
        assert parse_time(roster.extension(bob), UTC) == datetime(2027, 2, 19, 16, tzinfo=UTC)
        drafts = [p for p in people if lms.named("Moodle").concerns(p, needs_time=False)]
        assert drafts == [cy], has


def test_a_blind_worksheet_has_no_names(tmp_path):
    rows = [row[:1] + row[2:] for row in rows_of(worksheet("de", ()))]
    ann, _, cy, _ = people_of(tmp_path, as_csv(*rows))
    assert (ann.ids, ann.name, cy.status) == (["11"], "", WORDS["de"][2])


def test_marks_go_back_under_the_worksheets_own_headings(tmp_path):
    text = worksheet("de", {"email", "text"})
    done, expected = filled(tmp_path, text, {"ann": 17.5, "di": 20}), rows_of(text)
    expected[1][4], expected[1][-1] = "17,5", "ps02: Essay 2/3 (Why &lt;b&gt;?)"
    assert rows_of(done.text) == expected
    assert (done.column, done.left) == ("Ж4", {"locked in Moodle": ["di"]})


def test_a_scale_is_refused_by_name_in_any_language(tmp_path):
    english = as_csv(
        ["Identifier", "Email address", "Grade", "Scale"], ["P 1", "ann@x", "", "A\nB"]
    )
    for text in (english, worksheet("fr", {"email"}, maximum="A\nB")):
        with pytest.raises(CourseError, match="on the scale A, B"):
            filled(tmp_path, text, {"ann": 17})


def english(*students):
    headings = ["Identifier", "Full name", "Email address", "Status", "Due date", "Grade"]
    rows = (
        [f"Participant {n}", f"S{n} Sample", f"s{n}@x", status, due and date("en", *due), "", came]
        for n, (status, due, day) in enumerate(students, 1)
        for came in [date("en", day)]
    )
    return as_csv([*headings, "Last modified (submission)"], *rows)


def download(tmp_path, count, first=1):
    names = (f"S{n} Sample_{n + first - 1}_assignsubmission_file" for n in range(1, count + 1))
    return zipped(tmp_path / "a.zip", {f"{name}/ps02.ipynb": work("mine") for name in names})


def test_an_override_overrules_the_course_and_an_extension_the_override(take_in, course, tmp_path):
    configure(course, DUE)
    extended = f"Submitted - Extension granted until: {date('en', 19)} -  - "
    listed = english(
        ("Submitted", (19, 17), 18),
        (extended, (14, 17), 18),
        ("Submitted", (12, 17), 15),
        ("Submitted", (10, 17), 11),
        ("Submitted", "", 13),
    )
    take_in(download(tmp_path, 5), people=listed)
    assert penalties(course, take_in.records) == {"s1": 0, "s2": 0, "s3": 30, "s4": 10, "s5": 10}
    assert not any(record.concerns for record in take_in.records.values())


def test_times_that_are_in_doubt_hold_the_work(take_in, course, tmp_path):
    configure(course, DUE)
    take_in(download(tmp_path, 2), people=english(*[("Submitted", (5, 17), d) for d in (4, 11)]))
    assert [len(record.concerns) for record in take_in.records.values()] == [0, 1]
    assert "earlier than the course's" in take_in.records["s2"].concerns[0]
    take_in(download(tmp_path, 2, first=51), people=english(*[("Submitted", "", 4)] * 2))
    assert "another assignment's" in take_in.records["s1"].concerns[0]


@pytest.mark.parametrize(
    "folders",
    [
        {"Red_13": "red", "Blue_11": "blue"},  # groups' numbers, which are also participants'
        {"Red-Ann One_11": "red", "Red-Bob Two_12": "red", "Blue": "blue"},
    ],
)
def test_a_groups_work_is_each_members(take_in, tmp_path, folders):
    entries = {
        f"{name}_assignsubmission_file/a.ipynb": work(text) for name, text in folders.items()
    }
    found = take_in(zipped(tmp_path / "a.zip", entries), people=worksheet("de", {"email", "group"}))
    assert found == {"ann": "red", "bob": "red", "cy": "blue", "di": "blue"}
    assert [(r.lms_id, r.group) for r in take_in.records.values()] == [
        *(("11", "Red"), ("12", "Red"), ("13", "Blue"), ("14", "Blue"))
    ]


def test_a_number_that_happens_to_be_another_students_id_is_not_taken_for_it(take_in, tmp_path):
    people = "student id,name\n1,S2 Other\n2,Zed Last\n7,S1 Sample\n"
    assert take_in(download(tmp_path, 1), people=people) == {"7": "mine"}


def test_its_gradebook_in_another_language_is_known_by_the_addresses(tmp_path):
    text = "Prénom,Nom,Adresse de courriel,Total\nAnn,One,ann@x,-\n"
    assert rows_of(filled(tmp_path, text, {"ann": 9}, column="Total").text)[1][-1] == "9"


@pytest.mark.slow
def test_a_worksheet_of_another_day_changes_no_mark_unseen(term):
    graded_with = (term.root / "ps02.csv").read_text("utf-8")
    write(term.root / "new.csv", graded_with.replace("13 February", "15 February"))
    assert "grade a new download with it): bob" in marketlib(*EXPORT, "new.csv").output
    said = marketlib("grade", "ps02", "ps02.zip", "--roster", "new.csv").output
    assert "lower share of full marks: bob." in said
    assert "bob" not in marketlib(*EXPORT, "new.csv").output
    assert "is older" in marketlib("grade", "ps02", "ps02.zip", "--roster", "ps02.csv").output
    configure(term, DUE + '[class]\nleave_out = ["di"]')
    marketlib("grade", "ps02")
    scores = {name: row["score"] for name, row in sheet(term.root / "marks" / "ps02").items()}
    assert scores == {"ada": "17", "bob": "11", "cy": "14"}
