"""Give formgrader and the stock commands our feedback page and our grade sheet."""

from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from nbformat import NotebookNode
from nbgrader.plugins import ExportPlugin
from traitlets import Unicode, default

from marketlib.course import settings
from marketlib.course.assignments import converters
from marketlib.course.grading import results
from marketlib.course.grading.records import Records
from marketlib.course.grading.reports import marks_folder, pages
from marketlib.course.layout import Course
from marketlib.course.lms import spreadsheet


class FeedbackPage(Exporter):
    """For `nbgrader generate_feedback`, whose own page shows hidden checks and loads scripts."""

    root = Unicode(help="The course's folder.").tag(config=True)

    @default("file_extension")
    def _extension(self) -> str:
        return ".html"

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: Any = None, **_: Any
    ) -> tuple[str, Any]:
        course, names = Course(Path(self.root)), resources["nbgrader"]
        store = Records(course, names["assignment"])
        record, void = store.get(names["student"]), store.get_class().void
        with converters.gradebook(course) as gradebook:
            entry = converters.entry(gradebook, names["assignment"], names["student"])
            result = results.of_student(entry, nb, record, settings.load(course), void)
        return pages.feedback(result), self._init_resources(resources)


class GradeSheet(ExportPlugin):
    """For `nbgrader export`, whose own sheet gives 0 for no work and writes text as formulas."""

    root = Unicode(help="The course's folder.").tag(config=True)

    def export(self, gradebook: Any) -> None:
        course = Course(Path(self.root))
        names = self.assignment or [assignment.name for assignment in gradebook.assignments]
        rows = [
            result
            for name in names
            for result in results.of_class(course, name, settings.load(course))
            if not self.student or result.student in map(str, self.student)
        ]
        spreadsheet.save(Path(self.to or marks_folder.SHEET), marks_folder.grade_sheet(rows))
