"""The second promise: what users stored with a release opens, whole, and gives the same marks."""

import contextlib
import io
import subprocess
import sys
import zipfile

import pytest
from traitlets.config.loader import PyFileConfigLoader

from marketlib.course import notebooks
from marketlib.course.layout import COURSE_VARIABLE, write
from marketlib.teaching.personal import SUBMITTED_ID_VARIABLE
from tests.classroom import COURSE, marketlib, page, sheet, stock
from tests.released import stored

pytestmark = pytest.mark.parametrize("release", stored.RELEASES, ids=lambda path: path.name)

MARKS = {
    "ps01": {"sample-a": ("20", "graded"), "sample-b": ("14", "graded")},
    "ps02": {
        "sample-a": ("19.5", "graded"),
        "sample-b": ("11", "graded"),
        "sample-c": ("18", "graded"),
        "sample-d": ("", "failed"),
        "sample-e": ("", "missing"),
    },
    "ps03": {"sample-a": ("17", "pending")},
}


@pytest.fixture
def old(release, tmp_path, monkeypatch):
    course = stored.unpack(release, tmp_path / "instructor" / "course")
    monkeypatch.setenv(COURSE_VARIABLE, str(course.root))
    monkeypatch.chdir(course.root)
    return course


def marks(course, assignment):
    rows = sheet(course.root / "marks" / assignment)
    return {student: (row["score"], row["status"]) for student, row in rows.items()}


def succeed(*arguments):
    done = marketlib(*arguments)
    assert done.exit_code == 0, done.output
    return done.output


def loaded(path):
    return PyFileConfigLoader(path.name, path=str(path.parent)).load_config()


@pytest.mark.parametrize(("assignment", "roster"), [("ps01", "worksheet"), ("ps02", "gradebook")])
def test_it_opens_and_gives_the_lms_the_same_files(old, assignment, roster):
    out = old.root / "marks" / assignment

    def take_uploads():
        with zipfile.ZipFile(out / "feedback.zip") as feedback:
            found = (out / f"upload-{roster}.csv").read_bytes(), feedback.namelist()
        for name in (f"upload-{roster}.csv", "feedback.zip", "grades.csv"):
            (out / name).unlink()
        return found

    assert marks(old, assignment) == MARKS[assignment]
    upload, names = take_uploads()
    if roster == "gradebook":  # Canvas would have passed a web page off as the student's notebook
        names = [name.replace(".html", ".ipynb") for name in names]
    released = upload, names
    succeed("export", assignment, f"downloads/{roster}.csv")
    assert marks(old, assignment) == MARKS[assignment]
    assert take_uploads() == released


@pytest.mark.parametrize(
    ("assignment", "sources"),
    [
        ("ps01", ["downloads/ps01.zip", "--roster", "downloads/worksheet.csv"]),
        ("ps02", ["downloads/ps02.zip", "--roster", "downloads/gradebook.csv"]),
        ("ps03", ["exercises/exchange"] * (sys.platform != "win32")),
    ],
)
@pytest.mark.slow
def test_it_refreshes_and_regrades_to_the_same_marks(old, assignment, sources):
    out = old.root / "marks" / assignment
    for arguments in ([], [*sources, "--force"]):
        (out / "grades.csv").unlink()
        succeed("grade", assignment, *arguments)
        assert marks(old, assignment) == MARKS[assignment]
    assert ("A sample comment for sample-a." in page(out, "sample-a")) == (assignment != "ps03")
    assert not (old.exercises / "backups").exists()


@pytest.mark.slow
def test_its_assignments_can_be_handed_out_again_and_keep_their_hand_marks(old):
    assert "had been edited" not in succeed("assign", "ps02")
    succeed("grade", "ps02")
    assert marks(old, "ps02") == MARKS["ps02"]


@pytest.mark.slow
def test_stock_nbgrader_works_with_its_settings_and_with_the_released_class_paths(old):
    with (old.exercises / "nbgrader_config.py").open("a", encoding="utf-8") as settings:
        settings.write(
            'c.ExportApp.plugin_class = "marketlib.course.reports.plugins.GradeSheet"\n'
            "c.Autograde.autograde_preprocessors[0] = "
            '"marketlib.course.grading.preprocessors.RunInSandbox"\n'
        )
    stock(old, "autograde", "ps01", "--student", "sample-b", "--force")
    stock(old, "export", "--assignment", "ps01")
    assert {student: row["score"] for student, row in sheet(old.exercises).items()} == {
        student: score for student, (score, _) in MARKS["ps01"].items()
    }


@pytest.mark.slow
def test_its_book_builds_with_its_own_settings(old):
    assert "marketlib.course.book_extension" in (old.root / "_config.yml").read_text("utf-8")
    succeed("book", "--no-serve")
    assert "A sample page" in (old.build / "html" / "book" / "welcome.html").read_text("utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="the hub is for Linux")
def test_its_hub_settings_load(old, tmp_path, monkeypatch):
    path = old.root / "hub" / "jupyterhub_config.py"
    write(path, path.read_text("utf-8").replace("/home/", f"{tmp_path}/"))
    write(path.with_name("students.txt"), "sample-a\n")
    hub = loaded(path)
    assert hub.Authenticator.allowed_users == {"instructor", "sample-a"}
    monkeypatch.setenv("MARKETLIB_EXCHANGE", hub.Spawner.environment["MARKETLIB_EXCHANGE"])
    assert loaded(path.with_name("nbgrader_config.py")).CourseDirectory.root == str(old.exercises)


@pytest.mark.slow
def test_its_workspace_is_left_as_it_was_and_finds_the_exchange(old, release):
    for path in map(old.text, old.assignments[1:]):  # each takes a second to hand out
        path.unlink()
    command = [sys.executable, "-m", "marketlib", "lab", "--version"]
    subprocess.run(command, check=True)
    for name, content in stored.files(release).items():
        if name.startswith("workspace/") and name.endswith((".ipynb", ".py")):
            assert (old.root / name).read_bytes() == content
    settings = loaded(old.root / "workspace" / "nbgrader_config.py")
    assert settings.Exchange.root == str(old.exercises / "exchange")


@pytest.mark.parametrize("name", COURSE.assignments)
@pytest.mark.slow
def test_its_model_answers_pass_its_own_checks_on_the_present_library(release, name, monkeypatch):
    model = stored.notebook(release, f"exercises/source/{name}/{name}.ipynb")
    if model is None:
        pytest.skip(f"{name} came after that release")
    monkeypatch.setenv(SUBMITTED_ID_VARIABLE, "sample-a")
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in (cell for cell in model.cells if cell.cell_type == "code"):
            exec(cell.source, dict(names) if notebooks.role(cell) == "check" else names)
    assert sum(notebooks.role(cell) == "check" for cell in model.cells) >= 4
