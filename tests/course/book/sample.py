"""A sample book of a few lines a page, which nothing executes, and a check of a site's links."""

import shutil
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup

from marketlib.course.layout import Course, write
from tests.classroom import COURSE

HEADER = "---\nkernelspec: {name: python3, display_name: Python 3}\n---\n"
SECRET = "zygomorphic"
CONTENTS = """format: jb-book
root: book/welcome
parts:
- caption: I. First
  numbered: 2
  chapters: [file: chapters/01-one]
- caption: II. Second
  numbered: 2
  chapters: [file: chapters/02-two]
- caption: III. Third
  numbered: 2
  chapters: [file: book/notes, file: chapters/03-three]
- caption: Teaching
  chapters: [file: book/instructors, file: book/marking-scheme]
"""
PAGES = {
    "book/welcome.md": "# Sample\n\nSee [two](../chapters/02-two.md), [the guide](instructors.md).",
    "book/instructors.md": f"# Guide\n\n{SECRET}\n\n![A report](images/report.svg)\n",
    "book/marking-scheme.md": f"# Scheme\n\n{SECRET}\n",
    "book/notes.md": "# Notes\n\n[Data](data/prices.csv)\n\n```{include} part.md\n```\n",
    "book/part.md": "![A plant](images/plant.svg) is in [two](../chapters/02-two.md).\n",
    "book/data/prices.csv": "30\n",
    "book/references.bib": "",
    "book/_static/book.css": "body { background: url(paper.svg) }",
    "book/_static/book.js": "",
    "chapters/01-one.md": f"{HEADER}# One\n\n$$\na\n$$ (eq-one)\n",
    "chapters/02-two.md": f"{HEADER}# Two\n\nquokka\n\n$$\nb\n$$ (eq-two)\n\n![Two](two.svg)\n",
    "chapters/03-three.md": f"{HEADER}# Three\n\n## Part\n\n$$\nc\n$$ (eq-three)\n\n"
    "```{prf:proposition} So\n:label: prop-three\nIt is.\n```\n\n"
    "By {eq}`eq-one`, {eq}`eq-two` and {eq}`eq-three`, {prf:ref}`prop-three` holds.\n",
}
IMAGES = ("book/images/report", "book/images/plant", "book/_static/paper", "chapters/two")
KEYS = ("book/key.md", "book/images/key.png", "book/_static/key.pdf", "chapters/99-key.md")


def book(root):
    for name, text in PAGES.items():
        write(root / name, text)
    for name in IMAGES:
        write(root / f"{name}.svg", '<svg xmlns="http://www.w3.org/2000/svg"/>')
    for name in KEYS:
        write(root / name, f"{HEADER}# Exam\n\n{SECRET}\n")
    write(root / "_toc.yml", CONTENTS)
    settings = (COURSE.root / "_config.yml").read_text("utf-8")
    write(root / "_config.yml", settings.replace("notebooks: force", "notebooks: 'off'"))
    write(root / "exercises" / "course.toml", 'term = "sample"')
    return Course(root)


def real_book(root):
    for name in ("book", "chapters"):
        shutil.copytree(COURSE.root / name, root / name)
    for name in ("_toc.yml", "genindex.md"):
        shutil.copy(COURSE.root / name, root)
    return Course(root)


def files_with(word, folder):
    found = (p for p in folder.rglob("*") if p.is_file() and word.encode() in p.read_bytes())
    return [path.relative_to(folder).as_posix() for path in found]


def dead_links(site):
    """Every link or source in a site's pages that leads to no file, or to no place in it."""
    paths = (p for p in site.rglob("*.html") if "_static" not in p.relative_to(site).parts)
    pages = {p.resolve(): BeautifulSoup(p.read_bytes(), "html.parser") for p in paths}
    ids = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    dead = []
    for path, page in pages.items():
        for tag in page.select("[href], [src]"):
            link = urlsplit(tag.get("href") or tag.get("src") or "")
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            is_lost = link.fragment and unquote(link.fragment) not in ids.get(target, ())
            if not link.scheme and (not target.is_file() or is_lost):
                dead.append((path.name, link.geturl()))
    return dead
