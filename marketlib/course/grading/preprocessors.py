"""Our steps in nbgrader's pipelines. `nbgrader_settings` plugs them in."""

import copy
import json
import re
from pathlib import Path
from typing import Any, ClassVar

from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.preprocessors import CheckCellMetadata, NbGraderPreprocessor
from traitlets import Unicode

from marketlib.course import notebooks, settings
from marketlib.course.assignments import editions, handout, source, terms
from marketlib.course.grading import lateness, repairs
from marketlib.course.grading.execution import execute
from marketlib.course.grading.records import Record, Records
from marketlib.course.grading.repairs import pictures
from marketlib.course.layout import Course, CourseError
from marketlib.course.lms.roster import is_among
from marketlib.course.lms.uploads import companions
from marketlib.course.sandbox import confinement
from marketlib.teaching.personal import normal_id

Resources = dict[str, Any]
Processed = tuple[NotebookNode, Resources]

_SIGN_IN = re.compile(r"""^[^#\n]*sign_in\(\s*["']?([^"'()\n]*)""", re.MULTILINE)


class SignOut(NbGraderPreprocessor):
    """The model solution signs in, so that it runs as it is. The student's copy must not."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        for cell in nb.cells:
            cell.source = cell.source.replace(*source.SIGN_OUT)
        return nb, resources


class CourseStep(NbGraderPreprocessor):
    """A step that needs more of the course than nbgrader passes to it."""

    root = Unicode(help="The course's folder.").tag(config=True)

    @property
    def course(self) -> Course:
        return Course(Path(self.root))

    def record(self, resources: Resources) -> Record:
        names = resources["nbgrader"]
        return Records(self.course, names["assignment"]).get(names["student"])


class RestoreCells(CourseStep):
    """Put back copied, deleted, moved and edited cells, and record the repairs in the notebook."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        assignment = resources["nbgrader"]["assignment"]
        path = self.course.notebook("release", assignment)
        if not path.is_file():
            raise CourseError(f"{path} is missing; generate the assignment again")
        release = notebooks.load(path)
        edition = editions.of_work(self.course, assignment, nb, release)
        release = edition.release if edition else release
        if term := terms.of_work(nb, release):
            terms.draw_for(term, release := copy.deepcopy(release))
        restored = repairs.restore(nb, release)
        submitted = self.course.notebook("submitted", assignment, resources["nbgrader"]["student"])
        notes = [*restored.notes, *pictures.embed(restored.notebook, companions(submitted.parent))]
        facts: dict[str, Any] = {"notes": notes, "guessed": sorted(restored.guessed)}
        if edition:
            facts["edition"] = edition.name
            facts["notes"].append(
                f"this is edition {edition.name} of the assignment, so it was graded with that "
                "edition's numbers and checks"
            )
        if term:
            facts["term"] = term
            facts["notes"].append(
                f"this copy is of the term '{term[:60]}', and was graded on that term's numbers"
            )
        restored.notebook.metadata["marketlib"] = facts
        return restored.notebook, resources


class RunInSandbox(CourseStep):
    """Takes the place of nbgrader's `Execute`, and fixes whose numbers are drawn."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        names, record = resources["nbgrader"], self.record(resources)
        sandbox = resources.get("sandbox")
        if sandbox is None:
            sandbox = confinement.Sandbox.of(settings.load(self.course), [self.course.root])
            self.log.warning(confinement.notice())
        submitted = self.course.notebook("submitted", names["assignment"], names["student"])
        data = handout.entries(self.course.notebook("source", names["assignment"]).parent)
        files = list({path.name: path for path in (*companions(submitted.parent), *data)}.values())
        self._use_own_edition(nb, names["assignment"])
        if term := nb.metadata.get("marketlib", {}).get("term"):
            terms.draw_for(term, nb)

        ids = [*record.group_ids, *record.ids]  # an unsigned group gets one set of numbers

        def is_theirs(student: str) -> bool:
            return bool(student) and (not record.ids or is_among(student, ids))

        # Reading the id from the text is only a guess, which saves a second run.
        typed = [normal_id(text) for cell in nb.cells for text in _SIGN_IN.findall(cell.source)]
        student = next(filter(is_theirs, reversed(typed)), normal_id([*ids, record.student][0]))
        run, would_pass = execute(nb, student, sandbox, files), []
        if run.signed_in not in ("", student) and (is_theirs(run.signed_in) or _failed(nb)):
            other = copy.deepcopy(nb)
            second = execute(other, run.signed_in, sandbox, files)
            if is_theirs(run.signed_in):
                nb, student, run = other, run.signed_in, second
            else:
                would_pass = sorted(_failed(nb) - _failed(other))
        facts = nb.metadata.setdefault("marketlib", {})
        facts["notes"] = [*facts.get("notes", []), *run.notes]
        facts.update(
            concerns=run.concerns, signed_in=run.signed_in, drawn_for=student, would_pass=would_pass
        )
        return nb, resources

    def _use_own_edition(self, nb: NotebookNode, assignment: str) -> None:
        """nbgrader has just put today's code in every locked cell."""
        if name := nb.metadata.get("marketlib", {}).get("edition"):
            (edition,) = (e for e in editions.earlier(self.course, assignment) if e.name == name)
            for cell in nb.cells:
                cell.source = edition.locked.get(cell.id, cell.source)


class ApplyLateness(CourseStep):
    """Takes the place of nbgrader's `AssignLatePenalties`, and follows the course file."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        names = resources["nbgrader"]
        with Gradebook(names["db_url"]) as gradebook:
            where = (names["notebook"], names["assignment"], names["student"])
            entry = gradebook.find_submission_notebook(*where)
            lateness.apply(entry, settings.load(self.course), self.record(resources))
            gradebook.db.commit()
        return nb, resources


class CheckNewMetadata(CheckCellMetadata):
    """nbgrader's check is slow, and a class's notebooks nearly all have the same metadata."""

    _passed: ClassVar[set[str]] = set()

    def preprocess(self, nb: NotebookNode, resources: Resources) -> Processed:
        cells = [(c.cell_type, c.metadata.nbgrader) for c in nb.cells if "nbgrader" in c.metadata]
        if (metadata := json.dumps(cells)) not in self._passed:
            super().preprocess(nb, resources)
            self._passed.add(metadata)
        return nb, resources


def _failed(notebook: NotebookNode) -> set[str]:
    return {cell.id for cell in notebook.cells if notebooks.role(cell) == "check" and cell.outputs}
