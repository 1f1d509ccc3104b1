"""Put into a written answer the pictures that it links to, and note those that did not come."""

import base64
import io
import re
import urllib.parse
from collections.abc import Iterable
from pathlib import Path

import nbformat
import PIL.Image
import PIL.ImageOps
from nbformat import NotebookNode

from marketlib._sheets import key
from marketlib.course.notebooks import OWN, role

# In Markdown, or in a tag, which `writing.escape_tags` may have broken.
_LINK = re.compile(
    r"""!\[[^\]\n]*\]\( *<?\u200b?(?P<path>(?:[^()\n]|\([^()\n]*\))+?)>?"""
    r"""(?: +["'][^\n]*?["'])? *\)"""
    r"""|<\u200b?img\b[^<>]*?\bsrc *= *["']?(?P<source>(?<=["'])[^"'<>]+|[^\s"'<>]+)[^<>]*>""",
    re.IGNORECASE,
)
_LARGEST_PIXELS = 1600


def linked(notebook: NotebookNode) -> set[str]:
    """The `key` of each file's name that a text cell shows."""
    texts = (cell.source for cell in notebook.cells if cell.cell_type != "code")
    return {key(_name(link)) for text in texts for link in _LINK.finditer(text)}


def embed(notebook: NotebookNode, beside: Iterable[Path]) -> list[str]:
    """Return notes. A cell that changes keeps its words as they were typed, under ``typed``."""
    files, notes = {key(path.name): path for path in beside}, []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and (role(cell) or cell.id.startswith(OWN)):
            absent = _embed(cell, files)
            if absent and role(cell):
                cell.metadata["lacks_picture"] = True
                notes.append(
                    f"the answer to '{cell.metadata.get('task')}' links to a picture that was not "
                    f"handed in with it, or cannot be shown ({', '.join(absent[:5])})"
                )
    return notes


def _embed(cell: NotebookNode, files: dict[str, Path]) -> list[str]:
    attached, absent = dict(cell.get("attachments", {})), []

    def attach(link: re.Match[str]) -> str:
        target, name = link["path"] or link["source"], _name(link)
        is_inside = target.startswith("attachment:") and name in attached
        if target.startswith("data:") or (is_inside and link["path"]):
            return link[0]
        if not is_inside:
            if not (content := _as_png(files.get(key(name)))):
                absent.append(name[:60])
                return link[0]
            name = re.sub(r"[^\w.-]", "_", name)
            attached[name] = {"image/png": content}
        return f"![{name}](attachment:{name})"

    if (source := _LINK.sub(attach, cell.source)) != cell.source:
        cell.metadata["typed"], cell.source = cell.source, source
        cell.attachments = nbformat.from_dict(attached)
    return absent


def _name(link: re.Match[str]) -> str:
    target = urllib.parse.unquote(link["path"] or link["source"]).removeprefix("attachment:")
    return re.split(r"[/\\]", target.partition("?")[0])[-1]


def _as_png(path: Path | None) -> str:
    if path is None:
        return ""
    try:
        with PIL.Image.open(path, formats=("PNG", "JPEG", "GIF", "WEBP", "BMP")) as picture:
            picture.thumbnail((_LARGEST_PIXELS, _LARGEST_PIXELS))
            PIL.ImageOps.exif_transpose(picture).convert("RGBA").save(packed := io.BytesIO(), "PNG")
    except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError):
        return ""
    return base64.b64encode(packed.getvalue()).decode()
