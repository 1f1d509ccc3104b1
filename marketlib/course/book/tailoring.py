"""Fit a page's text to the course: its title, its chapters, and who reads it.

The site, the notebooks and the students' zip all take their text from here, so they agree.
Tailoring a tailored page changes nothing.
"""

import json
import re
from functools import partial
from pathlib import Path

from marketlib.course.book import course_map, markup, numbering, tables
from marketlib.course.book.contents import Contents
from marketlib.course.layout import CourseError, read_text

_ABSENT = "not in this course"
# The innermost pair of markers. One on a line of its own takes that line with it.
_CONDITIONAL = re.compile(
    r"(?P<line>^)?<!-- *if +(?P<condition>[^>]*?) *-->(?(line)\n?)"
    r"(?P<text>(?:(?!<!-- *if ).)*?)(?:^<!-- *end *-->\n|<!-- *end *-->)",
    re.MULTILINE | re.DOTALL,
)
_MARKER = re.compile(r"<!-- *(?:if [^>]*|end *)-->")
_ROLE = re.compile(
    r"\{(?P<role>eq|numref|prf:ref|ref|doc)\}`(?:(?P<text>[^`<]*?)\s*<)?(?P<target>[^`<>]+)>?`"
)
_LABEL = re.compile(r"^(?:\((?=.*\)= *$)|:label: *|:name: *)([\w-]+)", re.MULTILINE)
_NEIGHBOUR = re.compile(r"\b([Tt])he\s+(previous|next)\s+chapter\b('s)?")
_BY_POSITION = re.compile(r"(?:the|an?)\s+(?:first|previous|next|later|last)\s+chapter", re.I)
_INSERTED = re.compile(
    r"^```\{(?:include\} *|raw\} html\n:file: *)(?P<file>.+?) *\n``` *$", re.MULTILINE
)


def tailored(contents: Contents, page: Path, text: str | None = None) -> str:
    """A page as this course shows it. ``text`` is that of the file, if it has been read."""
    text = read_text(page) if text is None else text.replace("\r\n", "\n")
    fit = partial(markup.change_prose, change=partial(_fit, contents, page))
    if page.suffix == ".ipynb":
        notebook = json.loads(text)
        for cell in notebook["cells"]:
            if cell["cell_type"] == "markdown":
                cell["source"] = fit("".join(cell["source"]))
        return json.dumps(notebook, indent=1, ensure_ascii=False)
    if page.suffix != ".md":
        return text
    return _titled(contents, fit(text)) if page == contents.first_page else fit(text)


def _fit(contents: Contents, page: Path, text: str) -> str:
    count = 1
    while count:
        text, count = _CONDITIONAL.subn(partial(_conditional, contents, page), text)
    if stray := _MARKER.search(text):
        raise CourseError(f"{page} has {stray[0]}, but each `if` needs its own <!-- end -->.")
    text = tables.fitted(contents, page, text)
    text = markup.LINK.sub(partial(_link, contents, page), text)
    text = _ROLE.sub(partial(_role, contents, page, _labels_left_out(contents, text)), text)
    text = _NEIGHBOUR.sub(partial(_neighbour, contents, page), text)
    return _INSERTED.sub(partial(_inserted, contents, page), text)


def _conditional(contents: Contents, page: Path, found: re.Match[str]) -> str:
    word = found["condition"].removeprefix("not ").strip()
    if word.isdecimal():
        holds = int(word) in contents.numbers
    elif word in ("all", "teaching"):
        holds = contents.is_whole if word == "all" else not contents.for_students
    else:
        raise CourseError(
            f"{page} has <!-- if {found['condition']} -->, but a condition is a chapter's number, "
            "all or teaching, or one of those after not."
        )
    return found["text"] if holds != found["condition"].startswith("not ") else ""


def _link(contents: Contents, page: Path, found: re.Match[str]) -> str:
    target = markup.linked_file(found["spaced"] or found["target"], page, contents.course.root)
    if target and not target.suffix:
        target = target.with_name(f"{target.name}.md")
    if found["image"] or target is None or not contents.lacks(target):
        return found[0]
    return _mention(contents, target, found["text"])


def _mention(contents: Contents, page: Path, text: str) -> str:
    """Words in place of a link to a page that is left out."""
    if (number := contents.number(page)) is None:
        return f"{text or 'a page'} ({_ABSENT})"
    if not text or _BY_POSITION.fullmatch(text) or text.lower() == f"chapter {number}":
        return f"{'C' if text[:1].isupper() else 'c'}hapter {number} ({_ABSENT})"
    return f"{text} (chapter {number}, {_ABSENT})"


def _labels_left_out(contents: Contents, text: str) -> dict[str, tuple[Path, str]]:
    """For each, its page and its number, if it has one."""
    wanted = {found["target"] for found in _ROLE.finditer(text)}
    labels: dict[str, tuple[Path, str]] = {}
    for page in contents.pages_left_out if wanted else ():
        numbers = dict.fromkeys(_LABEL.findall(read_text(page)), "") | numbering.references(page)
        labels |= {label: (page, numbers[label]) for label in wanted & numbers.keys()}
    # A draft beside a chapter has the same labels, and takes none of them away.
    for page in contents.pages if labels else ():
        for label in (*_LABEL.findall(read_text(page)), *numbering.references(page)):
            labels.pop(label, None)
    return labels


def _role(
    contents: Contents, page: Path, labels: dict[str, tuple[Path, str]], found: re.Match[str]
) -> str:
    if found["role"] == "doc":
        target = markup.linked_file(f"{found['target']}.md", page, contents.course.root)
        is_gone = target and contents.lacks(target)
        return _mention(contents, target, found["text"] or "") if target and is_gone else found[0]
    if found["target"] not in labels:
        return found[0]
    home, number = labels[found["target"]]
    if number and contents.number(home) is not None:
        return f"{number} of the full book"
    return _mention(contents, home, found["text"] or "")


def _neighbour(contents: Contents, page: Path, found: re.Match[str]) -> str:
    """With chapter 8 left out, "the previous chapter" in chapter 9 would point at another."""
    if (own := contents.number(page)) is None:
        return found[0]
    number = own + (1 if found[2] == "next" else -1)
    if number not in contents.left_out:
        return found[0]
    return f"{'C' if found[1] == 'T' else 'c'}hapter {number}{found[3] or f' ({_ABSENT})'}"


def _inserted(contents: Contents, page: Path, found: re.Match[str]) -> str:
    """A file that the page pulls in is written into the page, if it needs fitting too."""
    path = markup.linked_file(found["file"], page, contents.course.root)
    if path is None or path.suffix not in (".md", ".html") or not path.is_file():
        return found[0]
    if path.is_relative_to(contents.course.exercises) or path in contents.teaching_pages:
        return found[0]  # so that the students' copy sees it, and refuses
    text = read_text(path)
    if "{raw}" in found[0]:
        fitted = course_map.fitted(contents, text)
        return found[0] if fitted == text else f"```{{raw}} html\n{fitted.strip()}\n```"
    if "{include}" in text:  # it might include itself
        return found[0]
    fitted = markup.change_prose(text, partial(_fit, contents, page))
    return found[0] if fitted == text else fitted.strip()


def _titled(contents: Contents, text: str) -> str:
    """The first page's heading is the course's title, with who teaches it underneath."""
    options = contents.options
    byline = f"\n\n*{markup.as_text(options.byline)}*" if options.byline else ""

    def heading(found: re.Match[str]) -> str:
        line = f"# {markup.as_text(options.title)}" if options.title else found[0]
        return line if byline in text else line + byline

    return re.sub(r"^# .*", heading, text, count=1, flags=re.MULTILINE)
