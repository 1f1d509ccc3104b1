"""The course outside its checkout. Packages come from this environment, to need no network."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from marketlib.course.layout import COURSE_VARIABLE, Course, write
from marketlib.course.sandbox import confinement
from tests.classroom import COURSE, cell, hand_in, marketlib, sheet, solved

ENVIRONMENT = {name: value for name, value in os.environ.items() if name != COURSE_VARIABLE}


def run(*command, cwd, succeeds=True):
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr


def install(folder, *what):
    venv.create(folder, symlinks=os.name != "nt")
    places = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    write(Path(places["purelib"], "borrowed.pth"), sysconfig.get_path("purelib"))
    python = shutil.which("python", path=places["scripts"])
    options = ("--no-deps", "--no-build-isolation", "--ignore-installed", "--no-index")
    run(python, "-m", "pip", "install", *options, *what, cwd=folder)
    return shutil.which("marketlib", path=places["scripts"]), Path(places["purelib"], "marketlib")


@pytest.mark.skipif(not (COURSE.root / ".git").exists(), reason="this is not a git checkout")
@pytest.mark.slow
def test_a_git_url_and_a_wheel_each_carry_the_course(tmp_path):
    repository = tmp_path / "repository"
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=COURSE.root).splitlines():
        if (COURSE.root / name).is_file():
            write(repository / name, (COURSE.root / name).read_bytes())
    author = ("-c", "user.name=Sample", "-c", "user.email=sample@example.org")
    for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Sample"]):
        run("git", *step, cwd=repository)
    command, library = install(tmp_path / "python", f"git+{repository.as_uri()}")

    write(repository / "exercises" / "submitted" / "ada" / "ps02.md", "a student's work")
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=repository)
    with zipfile.ZipFile(next(repository.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if name.startswith("marketlib/")}
    files = (p for p in library.rglob("*") if p.is_file() and p.suffix != ".pyc")
    assert packed == {path.relative_to(library.parent).as_posix() for path in files}
    shutil.rmtree(repository, ignore_errors=True)

    assert "marketlib init" in run(command, "assign", cwd=tmp_path, succeeds=False)
    run(command, "init", "my course", cwd=tmp_path)
    course = Course(tmp_path / "my course")
    assert (len(course.chapters), course.assignments) == (len(COURSE.chapters), COURSE.assignments)
    assert (library / "course" / "assignments" / "released.csv").exists()
    assert "bidding-course.zip" in run(command, "assign", "ps02", "--bundle", cwd=course.root)
    with zipfile.ZipFile(course.root / "bidding-course.zip") as bundle:
        assert not [name for name in bundle.namelist() if "_course" in name or "ps02.md" in name]

    work = solved("ps02", "ada")
    answers = library / "_course" / "exercises" / "ps02.md"
    assert answers.exists()
    if not confinement.obstacle():
        peek = f"\nimport os\nif os.path.exists({str(answers)!r}):\n    leader_price = 0"
        cell(work, "leader-price").source += peek
    hand_in(tmp_path / "in", "ada", work, "ps02.ipynb")
    run(command, "grade", "ps02", tmp_path / "in", cwd=course.root)
    assert sheet(course.root / "marks" / "ps02")["ada"]["score"] == "17"

    write(course.root / "_toc.yml", "format: jb-book\nroot: book/own-market\n")
    run(command, "book", "--no-serve", cwd=course.root)
    assert "Reservoir" in (course.build / "html" / "book" / "own-market.html").read_text("utf-8")


@pytest.mark.slow
def test_an_install_from_a_checkout_needs_no_pth_file_whatever_its_path(tmp_path):
    """Python on Windows misreads one with an accent, and skips one that iCloud has hidden."""
    checkout = tmp_path / "José Álvarez's درس"
    shutil.copytree(COURSE.root / "marketlib", checkout / "marketlib")
    for name in ("pyproject.toml", "hatch_build.py", "README.md", "LICENSE"):
        shutil.copy(COURSE.root / name, checkout)
    command, pointer = install(tmp_path / "python", "--editable", checkout)
    assert [path.name for path in pointer.parent.glob("*.pth")] == ["borrowed.pth"]
    assert (pointer / "__init__.py").read_bytes().isascii()
    write(checkout / "marketlib" / "course" / "cli" / "__init__.py", "def app(): print('edited')")
    assert run(command, cwd=tmp_path) == "edited\n"
    python = shutil.which("python", path=Path(command).parent)
    assert run(python, "-c", "import marketlib.cournot; print('ok')", cwd=tmp_path) == "ok\n"
    checkout.rename(tmp_path / "elsewhere")
    assert "has moved. Install it again" in run(command, cwd=tmp_path, succeeds=False)


def test_init_replaces_nothing(tmp_path):
    assert marketlib("init", tmp_path).exit_code == marketlib("init", tmp_path).exit_code == 0
    write(edited := tmp_path / "exercises" / "ps03.md", "my own")
    (tmp_path / "_toc.yml").unlink()
    done = marketlib("init", tmp_path)
    assert done.exit_code == 1 and "ps03.md already exists" in done.output
    assert edited.read_text() == "my own" and not (tmp_path / "_toc.yml").exists()
