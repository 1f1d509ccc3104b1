import subprocess
import sys
import zipfile

import pytest

from marketlib.course import notebooks
from marketlib.course.assignments import lab, trials
from marketlib.course.layout import COURSE_VARIABLE, Course
from tests.classroom import configure, generated, marketlib


@pytest.mark.slow
def test_the_bundle_has_all_that_a_student_needs_and_no_secret(course, tmp_path, monkeypatch):
    configure(course, '[due]\nps02 = 2027-02-12\n[extensions.ps02]\n"sample-ill" = 2027-02-19')
    assert marketlib("assign", "--bundle").exit_code == 0
    with zipfile.ZipFile(course.root / "bidding-course.zip") as bundle:
        bundle.extractall(tmp_path)
    theirs = Course(tmp_path / "bidding-course")
    texts = [
        "\n".join(c.source for c in notebooks.load(p).cells)
        if p.suffix == ".ipynb"
        else p.read_text("utf-8", errors="replace")
        for p in theirs.root.rglob("*")
        if p.is_file()
    ]
    everything = "\n".join(texts)
    assert "sample-ill" not in everything
    for name in course.assignments:
        model, release = (notebooks.load(course.notebook(s, name)) for s in ("source", "release"))
        secrets = [m.source for m, r in zip(model.cells, release.cells, strict=True) if m != r]
        assert len(secrets) > 8
        assert not [s for s in secrets if "BEGIN" in s and s in everything]
        assert not [s for s in trials.model_answers(model).values() if s in everything]
    assert not [t for t in texts if "\n### BEGIN HIDDEN" in t or "### BEGIN SOLUTION\n" in t]

    lab.fill_workspace(theirs)
    assert notebooks.load(lab.workspace(theirs) / "ps02" / "ps02.ipynb") == generated("ps02")[1]
    assert len(list(lab.workspace(theirs).glob("*/*.ipynb"))) == 13 + 12 + 9
    assert {"run.py", "requirements.txt", "pyproject.toml", "hatch_build.py"} < {
        path.name for path in theirs.root.iterdir()
    }
    where = subprocess.check_output(
        [sys.executable, "-c", "import marketlib; print(marketlib.__file__)"],
        cwd=theirs.root,
        text=True,
    )
    assert where.startswith(str(theirs.root))
    monkeypatch.setenv(COURSE_VARIABLE, str(theirs.root))
    assert "student's copy" in marketlib("assign").output
