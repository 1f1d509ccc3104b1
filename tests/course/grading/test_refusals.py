"""A download that is not understood leaves no trace, and the message says what was seen."""

import re

import pytest

from marketlib.course.layout import write
from tests.classroom import marketlib, solved, zipped
from tests.course.lms.downloads import work

ROSTER = "student id,name\n" + "".join(f"s{n},Name{n} Sample\n" for n in range(8))
DATED = "Orr, Tam (submitted 12 Feb 2027 1601)"


@pytest.mark.parametrize(
    ("names", "roster", "said"),
    [
        ([f"x{n}/a.ipynb" for n in range(7)] + ["s1/a.ipynb"], ROSTER, "Only 1 of the 8 .*x0.*s0"),
        (["stranger_55_1_a.ipynb"], ROSTER, r"stranger \(55\)"),
        ([f"{DATED}/a.ipynb", f"{DATED}.2/a.ipynb"], "", "not understood.*Orr, Tam"),
        (["Tam.ipynb", "Una.ipynb", "extra/a.ipynb"], "", "not understood.*Tam.ipynb"),
        (["Tam.ipynb"], "", "no student's work.*Tam.ipynb"),
        (["a_1_1_ps01.ipynb", "b_2_2_ps01.ipynb"], "", "None of the 2 .*ps01.ipynb"),
        (["s1/a.ipynb"], "Nom;Matricule\nTam;s1\n", "no row of headings.*Nom;Matricule"),
    ],
)
@pytest.mark.slow
def test_nothing_is_stored(course, tmp_path, names, roster, said):
    entries = {name: solved("ps01", "a") if "ps01" in name else work("mine") for name in names}
    good = zipped(tmp_path / "good.zip", {"s2/ps02.ipynb": work("mine")})
    write(listed := tmp_path / "roster.csv", roster)
    options = ["--roster", listed] if roster else []
    done = marketlib("grade", "ps02", good, zipped(tmp_path / "bad.zip", entries), *options)
    assert done.exit_code == 1
    assert re.search(said, done.output), done.output
    stored = [*course.exercises.glob("records/**/*.json"), *course.root.glob("marks/**/*.*")]
    assert stored == []
    assert not (course.exercises / "submitted").exists()
