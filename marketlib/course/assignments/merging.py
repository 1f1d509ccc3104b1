"""Say what an edited file lacks that the rest of the updated book relies on."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import yaml

from marketlib.course.assignments.update import Plan
from marketlib.course.layout import CourseError, read_text
from marketlib.course.terminal import some

_LABEL = re.compile(
    r"^ *:?(?:label|name|equation): *([\w-]+) *$|\$\$ *\(([\w-]+)\) *$|^\(([\w-]+)\)="
    r"|^@\w+\{([^,\s]+),",
    re.MULTILINE,
)
_GLOSSARY_TERM = re.compile(r"^(\S.*)\n(?=(?:\S.*\n)*(?: +|: )\S)", re.MULTILINE)
_HEADING = re.compile(r"^##? +(.+)", re.MULTILINE)
_ROLE = re.compile(r"\{(eq|numref|prf:ref|ref|term|cite:[tp])\}`(?:[^`<]*<)?([^`>]+)>?`")
_SECTION_LINK = re.compile(r"\]\((?:[\w./-]*/)?([\w-]+\.md#[\w-]+)\)")
_EXTENSION, _OLD_EXTENSION = "marketlib.course.book.extension", "marketlib.course.book_extension"


def needs(made: Plan) -> dict[str, list[str]]:
    """In words, for each file that is left to merge or deleted; before the update or after it."""
    pages = _pages_after(made)
    defined = {label for name, text in pages.items() for label in _defined(name, text)}
    missing = {name: _used(text) - defined for name, text in pages.items()}
    found: dict[str, list[str]] = {}
    for name in (*made.to_merge, *made.deleted):
        new, found[name] = made.edition[name].decode(errors="replace"), []
        if name in ("_toc.yml", "_config.yml") and name in made.to_merge:
            found[name] += _of_settings(made, name, new)
        elif _is_page(name):
            lacking = _defined(name, new) & set().union(*missing.values())
            users = sorted(page for page, labels in missing.items() if labels & lacking)
            if lacking:
                found[name].append(f"{some(users, 4)} would find no {_listed(lacking)}")
            if stale := missing.get(name, set()) - _used(new):
                found[name].append(f"it refers to {_listed(stale)}, which the book no longer has")
    return found


def _is_page(name: str) -> bool:
    return name.startswith(("book/", "chapters/")) and name.endswith((".md", ".bib"))


def _pages_after(made: Plan) -> dict[str, str]:
    root, patterns = made.course.root, ("book/*.md", "book/*.bib", "chapters/*.md")
    paths = (path for pattern in patterns for path in root.glob(pattern) if path.is_file())
    files = {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}
    for name in (*made.added, *made.replaced):
        if _is_page(name):
            files[name] = made.edition[name]
    return {
        name: content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")
        for name, content in files.items()
        if name not in made.removed
    }


def _defined(name: str, text: str) -> set[str]:
    labels = {"".join(groups) for groups in _LABEL.findall(text)}
    if "{glossary}" in text:
        labels |= {term.strip().lower() for term in _GLOSSARY_TERM.findall(text)}
    slugs = (re.sub(r"[^\w -]", "", title.strip().lower()) for title in _HEADING.findall(text))
    return labels | {f"{PurePosixPath(name).name}#{slug.replace(' ', '-')}" for slug in slugs}


def _used(text: str) -> set[str]:
    found = set(_SECTION_LINK.findall(text))
    for role, target in _ROLE.findall(text):
        target = " ".join(target.split())
        found.update([target.lower()] if role == "term" else map(str.strip, target.split(",")))
    return found


def _of_settings(made: Plan, name: str, new: str) -> Iterator[str]:
    try:
        ours, theirs = yaml.safe_load(new), yaml.safe_load(read_text(made.course.root / name))
    except (yaml.YAMLError, CourseError, OSError):
        yield "it could not be read as YAML"
        return
    if name == "_config.yml":
        yield from (f"add {setting}" for setting in _lacking(ours, theirs, ""))
        return

    def is_there(page: str) -> bool:
        return f"{page}.md" in made.added or (made.course.root / f"{page}.md").exists()

    unlisted = [p for p in _files(ours) if p not in set(_files(theirs)) and is_there(p)]
    if unlisted:
        yield f"it does not list {', '.join(unlisted)}"


def _files(entry: Any) -> Iterator[str]:
    if isinstance(entry, dict) and "file" in entry:
        yield str(entry["file"]).removesuffix(".md")
    children = entry.values() if isinstance(entry, dict) else entry
    for child in children if isinstance(entry, dict | list) else ():
        yield from _files(child)


def _lacking(ours: Any, theirs: Any, where: str) -> Iterator[str]:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key, value in ours.items():
            if key in theirs:
                yield from _lacking(value, theirs[key], f"{where}.{key}".lstrip("."))
            else:
                line = yaml.safe_dump({key: value}, default_flow_style=True, width=1000).strip()
                yield f"`{line[1:-1]}`" + f" under {where}" * bool(where)
    elif isinstance(ours, list) and isinstance(theirs, list):
        # The first edition's name for our extension still works, and must not be there as well.
        theirs = [_EXTENSION if item == _OLD_EXTENSION else item for item in theirs]
        yield from (f"`{item}` to {where}" for item in ours if item not in theirs)


def _listed(labels: set[str]) -> str:
    return some([f"'{label}'" for label in sorted(labels)], 12)
