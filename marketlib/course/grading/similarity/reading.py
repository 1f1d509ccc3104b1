"""What is compared: each hand-in's answers, the model answers, and what was handed out."""

import ast
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from nbformat import NotebookNode

from marketlib.course import notebooks
from marketlib.course.assignments import editions, source
from marketlib.course.grading.marks import Result
from marketlib.course.grading.repairs.writing import as_typed
from marketlib.course.layout import Course
from marketlib.course.notebooks import OWN, code, grade_id, role

_CODE_CELL = re.compile(r"^```+\{code-cell\}.*?\n(.*?)^```", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Work:
    """One hand-in, or one edition's model solution. ``answers`` are by the name of their cell."""

    name: str
    answers: dict[str, str]


@dataclass(frozen=True)
class Material:
    """All that is public about an assignment. ``titles`` has each answer cell's heading."""

    titles: dict[str, str]
    written: set[str]
    models: list[Work]
    #: The code and the text that students were given, and the names that they have to use.
    code: list[str]
    text: list[str]
    names: set[str]


def material(
    course: Course, assignment: str, model: NotebookNode, release: NotebookNode
) -> Material:
    copies, models = [release], [Work("the model answer", answers(model))]
    for edition in editions.earlier(course, assignment):
        with zipfile.ZipFile(course.earlier_editions) as archive:
            text = zipfile.Path(archive, f"{edition.name}/{assignment}.md")
            earlier = source.as_written(cast(Path, text), course.term)
        copies.append(edition.release)
        models.append(Work(f"edition {edition.name}'s model answer", answers(earlier)))
    cells = [cell for copy in copies for cell in copy.cells]
    given = [code.inner_check(cell.source) for cell in cells if cell.cell_type == "code"]
    prose = [cell.source for cell in cells if cell.cell_type != "code"]
    # The whole book, since an instructor's own assignment may draw on any chapter.
    for path in (*course.chapters, *course.extra_notebooks):
        parts = _CODE_CELL.split(path.read_text("utf-8", errors="replace"))
        prose += parts[::2]
        given += parts[1::2]
    asked = [cell for cell in release.cells if role(cell) in ("answer", "written")]
    titles = notebooks.cell_titles(release)
    return Material(
        titles={grade_id(cell): titles[cell.id] for cell in asked},
        written={grade_id(cell) for cell in asked if role(cell) == "written"},
        models=models,
        code=given,
        text=prose,
        names=_names(release),
    )


def hand_ins(course: Course, results: Sequence[Result]) -> list[Work]:
    """The work that was graded. A group's is there once, under all its members' names."""
    members: dict[tuple[str, str], list[Result]] = {}
    for result in results:
        if result.score is not None:
            group = result.record.group
            members.setdefault((group, "" if group else result.student), []).append(result)
    works = []
    for first, *others in members.values():
        graded = notebooks.load(course.notebook("autograded", first.assignment, first.student))
        works.append(Work(" + ".join(map(_name, [first, *others])), answers(graded)))
    return works


def answers(notebook: NotebookNode) -> dict[str, str]:
    """A student's own code cells follow the answer whose check comes next, or else the last."""
    found: dict[str, str] = {}
    own: list[str] = []
    latest = ""
    for cell in (*notebook.cells, None):
        if cell is None or role(cell) == "check":
            if latest:
                found[latest], own = "\n\n".join([found[latest], *own]), []
        elif role(cell) == "written":
            found[grade_id(cell)] = as_typed(cell.source)
        elif role(cell) == "answer":
            found[latest := grade_id(cell)] = cell.source
        elif cell.cell_type == "code" and cell.get("id", "").startswith(OWN):
            own.append(cell.source)
    return found


def _name(result: Result) -> str:
    return f"{result.student} ({result.record.name})" if result.record.name else result.student


def _names(release: NotebookNode) -> set[str]:
    """What the given cells define, what the answers must, and the parameters of the latter."""
    names = set()
    for cell in release.cells:
        if role(cell) in ("given", "answer"):
            names |= code.changed(cell.source)
        if role(cell) == "answer":
            parts = (part for stub in code.statements(cell.source) or () for part in ast.walk(stub))
            names |= {part.arg for part in parts if isinstance(part, ast.arg)}
    return names
