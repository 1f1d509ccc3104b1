"""The files that the book's pages and settings use. Nothing else in their folders is handed on."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from marketlib.course.book import markup
from marketlib.course.book.contents import PAGE_SUFFIXES, Contents
from marketlib.course.layout import Course, CourseError, read_text

_COMMENT = re.compile(r"<!--.*?-->|^%[^\n]*", re.DOTALL | re.MULTILINE)
_INSERTS = r"(?:image|figure|include|literalinclude|bibliography)"
_PULLED_IN = re.compile(
    rf"(?:[`:~]{{3}}\{{{_INSERTS}\}}|\.\. {_INSERTS}::|^ *:(?:file|img-\w+):) *(.+?) *$"
    r"|(?:\{download\}|:download:)`(?:[^`<]*<)?([^`<>]+)>?`"
    r"|\b(?:src|href|data|poster)=[\"']([^\"']+)"
    r"|\burl\([\"']?([^\"')]+)|@import +[\"']([^\"']+)",
    re.MULTILINE,
)
_LINK_DEFINITION = re.compile(r"^\[[^\]^]+\]: *<?([^\s>]+)", re.MULTILINE)
_STRING = re.compile(r"""(["'])([^"'\n]{1,200}\.\w{1,8})\1""")
_SCANNED = (".md", ".ipynb", ".rst", ".html", ".svg", ".css")
_WHOLE_FOLDERS = ("templates_path", "html_extra_path")


def settings(course: Course) -> dict[str, Any]:
    path = course.root / "_config.yml"
    try:
        return dict(yaml.safe_load(read_text(path)) or {}) if path.exists() else {}
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise CourseError(f"{path} is not valid YAML: {error}") from None


def static_folders(course: Course) -> list[Path]:
    """Left to itself, Sphinx copies every file in these into the site."""
    named = [value for key, value in _values(settings(course)) if key == "html_static_path"]
    return [path for name in (*named, "_static") if (path := course.root / name).is_dir()]


def used_files(contents: Contents, texts: dict[Path, str]) -> dict[Path, Path]:
    """Each file that is used, with the page or file that uses it. ``texts`` are the pages'."""
    course, static = contents.course, static_folders(contents.course)
    config = course.root / "_config.yml"
    # A file that is included names its own images as if it were the page.
    waiting = [(path, config, path) for path in _named_in_settings(course, static)]
    waiting += [(page, page, page) for page in texts]
    found: dict[Path, Path] = {}
    while waiting:
        path, user, page = waiting.pop()
        if path in found or not _is_file(path):
            continue
        found[path] = user
        if path.suffix not in _SCANNED:
            continue
        text = texts.get(path) or path.read_bytes().decode(errors="replace")
        for name, is_link in _names(text, path.suffix):
            for target in _meanings(name, (path, page), course, static):
                if not (is_link and target.suffix in PAGE_SUFFIXES):
                    waiting.append((target, path, page))
    return {path: user for path, user in found.items() if path not in texts}


def _names(text: str, suffix: str) -> Iterator[tuple[str, bool]]:
    """Whatever may name a file, and whether it is only a link."""
    lines = list(markup.lines(markup.notebook_as_myst(text) if suffix == ".ipynb" else text))
    names: list[tuple[str, bool]] = []

    def read(prose: str) -> str:
        prose = _COMMENT.sub("", prose)
        for link in markup.LINK.finditer(prose):
            for each in (link, *markup.LINK.finditer(link["text"])):
                names.append((each["spaced"] or each["target"], True))
        names.extend((name, True) for name in _LINK_DEFINITION.findall(prose))
        names.extend(("".join(groups), False) for groups in _PULLED_IN.findall(prose))
        return ""

    markup.change_prose("".join(line for _, line in lines), read)
    yield from names
    for kind, line in lines:
        if kind == "cell" and not line.lstrip().startswith("#"):  # the data that a page reads
            yield from ((name, False) for _, name in _STRING.findall(line))


def _meanings(
    name: str, places: tuple[Path, ...], course: Course, static: list[Path]
) -> Iterator[Path]:
    for place in places:
        if (path := markup.linked_file(name, place, course.root)) is None:
            continue
        yield path
        if path.suffix == ".*":  # Sphinx chooses among an image's formats
            yield from (p for p in path.parent.glob(path.name) if p.suffix not in (".md", ".ipynb"))
        if path.is_relative_to(built := course.root / "_static"):  # its address in the site
            yield from (folder / path.relative_to(built) for folder in static)


def _named_in_settings(course: Course, static: list[Path]) -> Iterator[Path]:
    for key, value in _values(settings(course)):
        if key in _WHOLE_FOLDERS:
            yield from (course.root / value).rglob("[!.]*")
        if "exclude" not in key:
            yield from (folder / value for folder in (course.root, *static))
    for pattern in ("*.css", "*.js"):  # Jupyter Book loads these unasked
        yield from (course.root / "_static").rglob(pattern)


def _values(setting: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(setting, dict):
        for name, value in setting.items():
            yield from _values(value, str(name))
    elif isinstance(setting, list):
        for value in setting:
            yield from _values(value, key)
    elif isinstance(setting, str):
        yield key, setting


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # text that is too long for a file's name
        return False
