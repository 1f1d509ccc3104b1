"""Keep work on the numbers of the term that it was handed out under, whatever the name is now."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from nbformat import NotebookNode

from marketlib.course import notebooks
from marketlib.course.layout import Course, CourseError, write

# A string as `json.dumps` writes it. A check holds it inside another, with the backslashes doubled.
_DRAW = re.compile(r'(my_numbers\(\s*"[^"\n]*",\s*)("(?:[^"\\\n]|\\.)*")')
_WRAPPED = "_run_check("


def history(course: Course, assignment: str) -> list[str]:
    """Every term under which this folder has handed the assignment out, the latest last."""
    try:
        return [str(term) for term in json.loads(_stamp(course, assignment).read_bytes())]
    except (OSError, ValueError, TypeError):
        pass
    # The first edition kept no record, but its notebooks hold the name.
    text = course.exercises / f"{assignment}.md"
    if text.is_file() and b"{{term}}" not in text.read_bytes().replace(b"\0", b""):
        return []
    generated = [course.notebook(stage, assignment) for stage in ("source", "release")]
    graded = [
        f / f"{assignment}.ipynb" for f in _students_folders(course, "autograded", assignment)
    ]
    for path in (*generated, *graded):
        try:
            if len(found := drawn_in(notebooks.load(path))) == 1:
                return list(found)
        except (OSError, ValueError, AttributeError, TypeError):
            continue
    return []


def handed_out_under(course: Course, assignment: str) -> str:
    """The term of the assignment as it was last handed out, or else the course's."""
    return (history(course, assignment) or [course.term])[-1]


def record(course: Course, assignment: str, earlier: list[str]) -> None:
    names = [term for term in earlier if term != course.term]
    write(_stamp(course, assignment), json.dumps([*names, course.term]))


def has_work(course: Course, assignment: str) -> bool:
    """Whether any has been taken in, by `grade` or by nbgrader."""
    stages = ("submitted", "autograded")
    records = (course.exercises / "records" / assignment).glob("*.json")
    return any(records) or any(any(_students_folders(course, s, assignment)) for s in stages)


def require_same_term(course: Course, assignment: str) -> None:
    """Once work has been taken in, the folder belongs to that work's term."""
    fixed = _fixed(course)
    if assignment in fixed:
        fixed = {assignment: fixed[assignment]}
    if fixed and course.term not in fixed.values():
        name, term = next(iter(fixed.items()))
        raise CourseError(
            f"{assignment} was not handed out: work on {name} has been taken in under the term "
            f"'{term}', but course.toml now says '{course.term}', which draws other numbers. "
            f"{_advice(term)}"
        )


def renaming_notice(course: Course, assignment: str) -> str:
    """What to tell someone who grades after renaming the term; nothing if they have not."""
    term = handed_out_under(course, assignment)
    if term == course.term:
        return ""
    advice, fixed = _advice(term), _fixed(course)
    if assignment not in fixed and course.term in fixed.values():
        advice = f"To hand it out under the new name, run: marketlib assign {assignment}"
    return (
        f"{assignment} was handed out under the term '{term}', but course.toml now says "
        f"'{course.term}'. Work is graded on the numbers that it was handed out with. {advice}"
    )


def drawn_in(notebook: NotebookNode) -> Counter[str]:
    """How often a notebook's code draws numbers for each term."""
    found = Counter[str]()
    for source in (cell.source for cell in notebook.cells if cell.cell_type == "code"):
        for _, literal in _DRAW.findall(source):
            if _WRAPPED in source:
                literal = re.sub(r"\\([\\'])", r"\1", literal)
            try:
                found[json.loads(literal)] += 1
            except ValueError:
                continue
    return found


def of_work(submitted: NotebookNode, release: NotebookNode) -> str | None:
    """The term of a copy that was handed out under another one than ``release``."""
    ours, theirs = drawn_in(release), drawn_in(submitted)
    is_other = len(ours) == 1 and theirs and not ours & theirs
    return theirs.most_common(1)[0][0] if is_other else None


def draw_for(term: str, notebook: NotebookNode) -> None:
    """Make the notebook's locked cells draw the numbers of ``term``."""
    plain = json.dumps(term)
    wrapped = plain.replace("\\", "\\\\").replace("'''", r"\'\'\'")
    for cell in notebook.cells:
        if notebooks.role(cell) in ("given", "check"):
            literal = wrapped if _WRAPPED in cell.source else plain
            cell.source = _DRAW.sub(r"\1" + literal.replace("\\", "\\\\"), cell.source)


def _fixed(course: Course) -> dict[str, str]:
    """The term of each assignment that has work."""
    terms = {name: history(course, name) for name in course.assignments if has_work(course, name)}
    return {name: names[-1] for name, names in terms.items() if names}


def _advice(term: str) -> str:
    return (
        f"Put back term = {json.dumps(term, ensure_ascii=False)}. To start a new term, run: "
        "marketlib new-term FOLDER --term NAME"
    )


def _students_folders(course: Course, stage: str, assignment: str) -> Iterator[Path]:
    folders = (student / assignment for student in (course.exercises / stage).glob("*"))
    return (folder for folder in folders if folder.is_dir())


def _stamp(course: Course, assignment: str) -> Path:
    return course.exercises / "records" / f"{assignment}.terms"
