"""Turn a page of the book into a notebook."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode

from marketlib.course.book.contents import Contents
from marketlib.course.book.plain_markdown import PlainMarkdown
from marketlib.course.book.tailoring import tailored
from marketlib.course.layout import Course
from marketlib.course.notebooks import read_myst


def notebook(course: Course, path: Path, contents: Contents | None = None) -> NotebookNode:
    """A chapter as JupyterLab should show it."""
    page = read_myst(path, tailored(contents or Contents(course), path))
    markdown = PlainMarkdown(path, course.root / "book" / "references.bib")
    for cell in page.cells:
        if cell.cell_type == "markdown":
            cell.source = markdown.convert(cell.source)
        elif "hide-input" in cell.metadata.get("tags", []):
            cell.metadata["jupyter"] = {"source_hidden": True}
    page.cells = [each for cell in page.cells for each in _with_caption(cell, markdown)]
    if references := markdown.references():
        page.cells.append(nbformat.v4.new_markdown_cell(references))
    for position, cell in enumerate(page.cells):
        cell.id = f"cell-{position}"
    return page


def _with_caption(cell: NotebookNode, markdown: PlainMarkdown) -> list[NotebookNode]:
    """A cell's output exists only once it runs, so its number goes in a text cell beside it."""
    if label := cell.metadata.get("equation"):
        number = f'<div style="text-align: right">{markdown.number(label)}</div>'
        return [cell, nbformat.v4.new_markdown_cell(number)]
    if figure := cell.metadata.get("mystnb", {}).get("figure"):
        text = f"**{markdown.number(figure['name'])}** {markdown.convert(figure['caption'])}"
        return [cell, nbformat.v4.new_markdown_cell(text)]
    return [cell]
