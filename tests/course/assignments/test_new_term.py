"""A folder for the next term. Every student is invented."""

import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from marketlib.course import settings
from marketlib.course.assignments import copies, next_settings
from marketlib.course.assignments.belongings import Students
from marketlib.course.layout import COURSE_VARIABLE, Course, write
from tests.classroom import COURSE, marketlib
from tests.folders import contents, succeed

COURSE_FILE = """# My course
term = "2027-spring"  # the name
timezone = "Asia/Tehran"

[due]
ps01 = 2027-02-05 17:00:00  # a Friday

# Somebody was in hospital
[extensions.ps01]
"zq901" = 2027-02-19  # ill

# a second thought
"zq902" = 2027-02-20
# "zq903" = 2027-02-21

# The faculty's rule
[late]
percent_per_day = 10  # Quenby asked about this
# "zq904" = 2027-02-22
max_percent = 50  # half

# Ask zq901 about the project

# [handed_in.ps01]
# "zq905" = "Tuesday"

# [limits]
# cell_seconds = 30

[totals.project]
weight = 40
file = "book/project.csv"
out_of = 100

[excused]
ps01 = [
  "zq906",
]
"""
NEXT_FILE = """# My course
term = "2027-autumn"  # the name
timezone = "Asia/Tehran"

[due]
# ps01 = 2027-02-05 17:00:00  # a Friday

# The faculty's rule
[late]
percent_per_day = 10
max_percent = 50  # half

# [limits]
# cell_seconds = 30

[totals.project]
weight = 40
file = "book/project.csv"
out_of = 100
"""
OWN = {
    "_toc.yml": "format: jb-book\nroot: book/welcome\nchapters:\n- file: extra/week one\n",
    "extra/week one.md": "# Mine\n\n![](<my plot.png>) [Prices](../book/prices.csv)\n"
    "[Marks](../book/project.csv)\n",
    "extra/my plot.png": "a picture",
    "book/prices.csv": "hour,price\n",
    "book/images/campus/map.jpg": "a picture",
    "chapters/02-cournot.md": "# My own\n",
    "exercises/midterm.md": "---\nkernelspec: {}\n---\n",
    "exercises/data/midterm/loads.csv": "400\n",
    "exercises/trials/midterm.toml": "",
    "exercises/nbgrader_config.py": "# mine\n",
    "exercises/source/stock/quiz.ipynb": "{}",
}
STUDENTS = """
exercises/gradebook.db exercises/submitted/zq907/ps01/ps01.ipynb exercises/backups/a.md
exercises/autograded/zq907/ps01/ps01.ipynb exercises/feedback/zq907/ps01/ps01.html
exercises/exchange/bidding/inbound/a/ps01.ipynb exercises/grades.csv marks/totals.csv
marks/ps01/marking.xlsx workspace/ps01/ps01.ipynb tournament.html submissions.zip
roster.csv book/roster.csv chapters/submissions.zip book/project.csv hub/students.txt
by-email/zq907/ps01.ipynb entries/team.py book/remarks.md exercises/data/class.csv"""


@pytest.fixture
def old(tmp_path, monkeypatch):
    course = copies.start_course(tmp_path / "spring [é]")
    monkeypatch.setenv(COURSE_VARIABLE, str(course.root))
    return course


def test_it_has_all_of_ones_own_and_nothing_of_the_students(old, tmp_path):
    course_itself = contents(old.root) | {name: text.encode() for name, text in OWN.items()}
    roster = {"roster": [{"ids": ["zq908"], "name": "Quenby, Ada"}]}
    lying = {
        "exercises/course.toml": COURSE_FILE.replace("\n", "\r\n"),
        "exercises/records/ps01.class.json": json.dumps(roster),
        "exercises/source/ps01/by-hand.csv": "1\n",
        "slides/week1.pdf": "",
    }
    for name, text in (OWN | dict.fromkeys(STUDENTS.split(), "Ada Quenby") | lying).items():
        write(old.root / name, text)
    before = contents(old.root)
    said = succeed("new-term", tmp_path / "autumn", "--term", "2027-autumn")
    assert contents(old.root) == before
    new = contents(tmp_path / "autumn")
    assert new.pop("exercises/.earlier-terms.json") == b'["2027-spring"]'
    assert new == course_itself | {
        "exercises/course.toml": NEXT_FILE.encode(),
        "exercises/data/ps01/by-hand.csv": b"1\n",
    }
    assert settings.load(Course(tmp_path / "autumn")).due == {}
    for named in ("slides/week1.pdf", "book/remarks.md", "exercises/midterm.md", "[due]", "marks/"):
        assert named in said
    assert "No file needs replacing" in succeed("update", tmp_path / "autumn")


def test_the_course_file_as_it_came_changes_only_its_term(old, tmp_path):
    succeed("new-term", tmp_path / "autumn", "--term", 'été "2"')
    was, now = (
        (root / copies.COURSE_FILE).read_text("utf-8") for root in (old.root, tmp_path / "autumn")
    )
    assert now == was.replace(f'term = "{old.term}"', r'term = "été \"2\""')


def test_students_go_however_the_tables_are_written():
    text = (
        'term = "a"\ndue.ps01 = 2027-02-05\nextensions.ps01."x.y" = 2027-02-19\n'
        'handed_in = {ps01 = {z = 2027-02-06}}\n[book]\nhand_in = """\n[extensions]\n# kept\n"""\n'
    )
    nobody = Students(frozenset(), frozenset())
    assert tomllib.loads(next_settings.rewrite(text, "b", nobody, ["ps01"], ())) == {
        "term": "b",
        "book": {"hand_in": "[extensions]\n# kept\n"},
    }


def test_a_used_name_and_a_used_folder_are_refused(old, tmp_path, monkeypatch):
    def refusal(folder, term):
        before, done = contents(tmp_path), marketlib("new-term", folder, "--term", term)
        assert done.exit_code == 1 and contents(tmp_path) == before
        return done.output

    write(tmp_path / "full" / "notes.txt", "")
    assert "is not empty" in refusal(tmp_path / "full", "b")
    assert "inside this term's folder" in refusal(old.root / "next", "b")
    assert "a name" in refusal(tmp_path / "b", " ")
    assert "same numbers" in refusal(tmp_path / "b", old.term)
    succeed("new-term", tmp_path / "b", "--term", "b")
    (tmp_path / "b" / copies.COURSE_FILE).unlink()  # as if it had been stopped
    succeed("new-term", tmp_path / "b", "--term", "b")
    monkeypatch.setenv(COURSE_VARIABLE, str(tmp_path / "b"))
    assert "same numbers" in refusal(tmp_path / "c", old.term)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
@pytest.mark.slow
def test_from_a_clone_it_runs_by_itself_and_an_update_keeps_the_clones_edits(tmp_path):
    upstream, clone, new = (tmp_path / name for name in ("upstream", "clone", "next"))

    def git(folder, who, *arguments):
        author = ("-c", "user.name=Sample", "-c", f"user.email={who}@example.org")
        subprocess.run(["git", *author, *arguments], cwd=folder, check=True, capture_output=True)

    def run(library, *arguments):
        """As that folder's run.py does, once it has installed."""
        names = {"PYTHONPATH": str(library), COURSE_VARIABLE: str(library)}
        command = [sys.executable, "-P", "-m", "marketlib", *map(str, arguments)]
        done = subprocess.run(command, env=os.environ | names, capture_output=True, text=True)
        return done.stdout + done.stderr

    for name, content in copies.edition_files(with_library=True).items():
        write(upstream / name, content)
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Sample"]):
        git(upstream, "author", *step)
    git(tmp_path, "teacher", "clone", str(upstream), str(clone))
    mine, theirs = (path.relative_to(COURSE.root) for path in COURSE.chapters[:2])
    write(clone / mine, "# Mine\n")
    git(clone, "teacher", "commit", "--no-gpg-sign", "-am", "Mine")
    write(clone / "exercises" / "my-exam.md", "---\nkernelspec: {}\n---\n")
    assert "python3 run.py" in run(clone, "new-term", new, "--term", "next")
    assert (new / "run.py").exists() and not (new / ".git").exists()
    assert "runs its own copy of marketlib" in run(new, "update")
    assert "No file needs replacing" in run(clone, "update", new)
    for name in (mine, theirs, "marketlib/welfare.py"):
        write(upstream / name, (upstream / name).read_bytes() + b"# Later\n")
    run(upstream, "update", new)
    assert (new / mine).read_text() == "# Mine\n" and (new / "exercises" / "my-exam.md").exists()
    for path in (new / "updates" / mine, new / theirs, new / "marketlib" / "welfare.py"):
        assert path.read_bytes().endswith(b"# Later\n")
