"""Tell a page's prose from its code, find its links, and quote a user's text in it."""

import json
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import unquote

_FENCE = re.compile(r"[ >]*(?P<fence>`{3,}|~{3,})(?P<info>[^`]*)")
_CODE_DIRECTIVES = ("{code}", "{code-block}", "{code-cell}", "{sourcecode}")
_ROLE_OR_CODE = re.compile(r"\{[\w:-]+\}`[^`]+`|(?P<code>(?<!`)(`{1,2})[^`\n]+\2(?!`))")
_MASK = re.compile("\0(\\d+)\0")
_URL_OR_MARKUP = re.compile(
    r"(?P<url>https?://[\w./?=&%#~+:@-]+)"
    r"|[\\`*\[\]<$|]|\{(?=\{)|~(?=~)|&(?=#?\w+;)|(?<!\S)#|(?<![^\W_])_|_(?![^\W_])"
)
#: A link's text may hold a pair of brackets, and its target may be followed by a title.
LINK = re.compile(
    r"(?<!\\)(?P<image>!?)\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]"
    r"\(\s*(?:<(?P<spaced>[^>\n]+)>|(?P<target>(?:[^\s()]|\([^\s()]*\))+))(?:\s+[\"'][^\n]*?[\"'])?\)"
)


def as_text(text: str) -> str:
    r"""Markdown that shows ``text`` as it is, and still reads well in an editor.

    >>> print(as_text("R&D in <b>power</b> at $5, for ab_12"))
    R&D in \<b>power\</b> at \$5, for ab_12
    """
    return _URL_OR_MARKUP.sub(lambda found: found["url"] or f"\\{found[0]}", text)


def linked_file(target: str, page: Path, root: Path) -> Path | None:
    """The file that a link on ``page`` names, whether or not it exists. None for an address."""
    name = unquote(re.sub(r"^(?:project|path):|[#?].*", "", target.strip()))
    if not name or re.match(r"[a-zA-Z][\w+.-]+:|//", name):
        return None
    return Path(os.path.normpath(root / name[1:] if name[0] == "/" else page.parent / name))


def lines(text: str) -> Iterator[tuple[str, str]]:
    """Each line after its kind: `prose`, a `cell` that runs, or a `sample` that is only shown."""
    opened: list[tuple[str, str]] = []
    just_opened = in_options = False
    for line in text.splitlines(keepends=True):
        fence, kind = opened[-1] if opened else ("", "prose")
        found = _FENCE.fullmatch(line)
        info = found["info"].strip() if found else ""
        if found and fence and not info and found["fence"].startswith(fence):
            opened.pop()
            kind = "prose"
        elif found and kind == "prose":
            is_code = not info.startswith("{") or info.startswith(_CODE_DIRECTIVES)
            inside = "cell" if info.startswith("{code-cell}") else "sample" if is_code else "prose"
            opened.append((found["fence"], inside))
        elif kind == "cell" and (just_opened or in_options) and line.strip() == "---":
            in_options = not in_options
        just_opened = bool(found)
        yield "prose" if in_options else kind, line  # a cell's options hold its caption


def change_prose(text: str, change: Callable[[str], str]) -> str:
    """Apply ``change`` to a page, with its code kept out of reach."""
    hidden: list[str] = []

    def hide(code: str) -> str:
        hidden.append(code)
        return f"\0{len(hidden) - 1}\0"

    masked = "".join(
        _ROLE_OR_CODE.sub(lambda found: hide(found[0]) if found["code"] else found[0], line)
        if kind == "prose"
        else hide(line.rstrip("\n")) + "\n"
        for kind, line in lines(text)
    )
    return _MASK.sub(lambda found: hidden[int(found[1])], change(masked))


def notebook_as_myst(text: str) -> str:
    """The cells of an `.ipynb` page, in the form that the functions here read."""
    sources = ((cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"])
    return "\n\n".join(
        f"````{{code-cell}}\n{source}\n````" if kind == "code" else source
        for kind, source in sources
    )
