import pytest

from tests.classroom import marketlib, page, sheet
from tests.course.lms.downloads import rows_of

pytestmark = pytest.mark.slow


def marks(term):
    rows = sheet(term.root / "marks" / "ps02").values()
    return [f"{row['score']}/{row['max_score']} {row['status']}" for row in rows]


def test_a_task_is_dropped_credited_and_restored(term):
    before = marks(term)
    assert before == ["17/20 pending", "15/20 pending", "14/20 pending", "/20 missing"]
    assert "lower share of full marks: ada, bob." in marketlib("void", "ps02", "3").output
    # Bob's day of lateness is a tenth of the new full marks.
    assert marks(term) == ["14/17 pending", "12.3/17 pending", "14/17 pending", "/17 missing"]
    assert "is void, and counts for nobody" in page(term.root / "marks" / "ps02", "cy")

    marketlib("void", "ps02", "task 5")
    marketlib("grade", "ps02")
    marketlib("export", "ps02", "ps02.csv")
    upload = (term.root / "marks" / "ps02" / "upload-ps02.csv").read_text("utf-8")
    assert [row[3] for row in rows_of(upload)[1:]] == ["40", "36", "40", ""]

    marketlib("void", "ps02", "3", "5", "--credit")
    assert marks(term) == ["20/20 graded", "18/20 graded", "20/20 graded", "/20 missing"]
    marketlib("void", "ps02", "3", "recommendation", "--undo")
    assert marks(term) == before


def test_a_number_names_all_its_parts_and_a_wrong_name_changes_nothing(term):
    assert "4b. The consumers' gain" in marketlib("void", "ps02", "1", "4c").output
    assert "no points" in marketlib("void", "ps02", *"12345").output
    assert marks(term)[0] == "17/20 pending"
    marketlib("void", "ps02", "1", "4B")
    assert marks(term)[0] == "11/14 pending"
