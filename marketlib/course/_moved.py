"""Keep every released import path working, from one table.

Users' settings files and scripts name these paths, so no line is ever removed.
"""

import importlib
import sys
from collections import defaultdict
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ROOT = "marketlib.course."

#: From the released path to the present one, both below `marketlib.course`. A `module` takes all
#: its names along, but for those that have a line of their own, as `module:name`.
MOVED = {
    "assignments:assign": "assignments.handout:assign",
    "assignments:checksums": "assignments.handout:checksums",
    "assignments:is_assigned": "assignments.handout:is_assigned",
    "assignments:is_outdated": "assignments.handout:is_outdated",
    "book:USUAL_PORT": "book.site:USUAL_PORT",
    "book:build": "book.site:build",
    "book:server": "book.site:server",
    "book_extension": "book.extension",
    "converters": "assignments.converters",
    "copies": "assignments.copies",
    "copies:BUNDLE": "assignments.bundle:BUNDLE",
    "copies:bundle": "assignments.bundle:bundle",
    "demo": "grading.demo",
    "inbox": "lms",
    "inbox.files": "lms.files",
    "inbox.intake": "grading.intake",
    "inbox.notebook_file": "notebooks.parsing",
    "inbox.roster": "lms.roster",
    "inbox.roster:Person": "lms.source:Person",
    "inbox.roster:is_canvas": "lms.canvas:is_gradebook",
    "inbox.sources": "lms.downloads",
    "inbox.sources:Delivery": "lms.downloads:Download",
    "inbox.sources:HandIn": "lms.source:HandIn",
    "inbox.sources:Origin": "lms.source:Origin",
    "inbox.submissions": "grading.submissions",
    "inbox.submissions:SECRET": "lms.exchange:SECRET",
    "inbox.submissions:TIMESTAMP": "lms.exchange:TIMESTAMP",
    "inbox.submissions:companions": "lms.uploads:companions",
    "inbox.submissions:is_companion": "lms.uploads:is_companion",
    "inbox.submissions:recency": "lms.uploads:recency",
    "inbox.submissions:unzipped": "lms.uploads:unzipped",
    "inbox.submissions:uploaded_as": "lms.canvas:uploaded_as",
    "lab": "assignments.lab",
    "lab:readings": "assignments.lab:page_notebooks",
    "marking": "grading.command",
    "notebooks:chapter": "book.chapters:notebook",
    "notebooks:model_solution": "assignments.source:model_solution",
    "plain_markdown": "book.plain_markdown",
    "records": "grading.records",
    "repairs": "grading.repairs",
    "repairs.code": "notebooks.code",
    "repairs.matching": "grading.repairs.matching",
    "repairs.restore": "grading.repairs.restore",
    "repairs.writing": "grading.repairs.writing",
    "repairs.writing:defused": "grading.repairs.writing:escape_tags",
    "reports": "grading.reports",
    "reports.export": "grading.reports.export",
    "reports.marks_folder": "grading.reports.marks_folder",
    "reports.pages": "grading.reports.pages",
    "reports.pages:render": "pages:render",
    "reports.plugins": "grading.reports.plugins",
    "reports.spreadsheet": "lms.spreadsheet",
    "sandbox.inside": "sandbox.worker",
    "sandbox.walls": "sandbox.confinement",
    "trials": "assignments.trials",
    "trials:objection": "assignments.trials:failure_message",
}
_replaced: dict[tuple[ModuleType, str], list[object]] = defaultdict(list)


def install() -> None:
    # First, so that files left by an older edition in the same folder are never imported.
    sys.meta_path.insert(0, _Importer())


def forward_moved_names(module: str) -> None:
    """For a module that still exists, but has lost names to another."""
    sys.modules[module].__class__ = _Forwarding


class _Forwarding(ModuleType):
    """Reads and sets each name where it lives now."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        home = _home(self, name)
        if f"{_path(self)}.{name}" in MOVED and not (home and callable(getattr(*home, None))):
            return importlib.import_module(f"{self.__name__}.{name}")
        if home is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(*home)

    def __setattr__(self, name: str, value: Any) -> None:
        if isinstance(value, _Forwarding):  # an import, which must not hide a function of that name
            return
        if home := _home(self, name):
            _replaced[home].append(getattr(*home, None))
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        # A patcher takes a forwarded name for an inherited one, and deletes it to undo its patch.
        if (home := _home(self, name)) and _replaced[home]:
            setattr(*home, _replaced[home].pop())
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        path = _path(self)
        names = {old.partition(":")[2] for old in MOVED if old.startswith(f"{path}:")}
        whole = importlib.import_module(_ROOT + MOVED[path]) if path in MOVED else self
        return sorted({*names, *vars(whole)})


class _Importer:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_ROOT) and name.removeprefix(_ROOT) in MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is nothing to run."""


def _path(module: ModuleType) -> str:
    return module.__name__.removeprefix(_ROOT)


def _home(module: ModuleType, name: str) -> tuple[ModuleType, str] | None:
    """The module that holds a moved name, and what it is called there."""
    new = MOVED.get(f"{_path(module)}:{name}") or MOVED.get(_path(module))
    if new is None or name.startswith("__"):
        return None
    path, _, new_name = new.partition(":")
    return importlib.import_module(_ROOT + path), new_name or name
