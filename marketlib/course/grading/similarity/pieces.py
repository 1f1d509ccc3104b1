"""Cut an answer into the pieces that are compared: lines of code, or sentences."""

import builtins
import contextlib
import io
import keyword
import re
import tokenize
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

#: A longer sentence or line is cut up. rapidfuzz is fastest up to this many tokens.
_LONGEST = 64
_PYTHON = frozenset([*keyword.kwlist, *dir(builtins)])
_SENTENCE = re.compile(
    r"\S.*?(?:[.!?;\u061b\u061f\u06d4\u0964](?=\s)|[\u3002\uff01\uff1b\uff1f]"
    r"|(?=\n\s*[\n*|#-])|\Z)",
    re.DOTALL,
)
# Thai, Lao, Burmese, Khmer, Japanese and Chinese have no spaces, so each letter is a token.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|\d+(?:[.,\u066b\u066c]\d+)*|[^\W\d_{_UNSPACED}]+")
_IS_UNSPACED = re.compile(f"[{_UNSPACED}]").match
# Arabic and Persian keyboards differ in two letters; a half-space is often typed as a space.
_SPELLING = str.maketrans("\u064a\u0649\u0643\u200c", "\u06cc\u06cc\u06a9 ", "\u0640")

Tokens = tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Piece:
    """``start`` and ``end`` say where it lies in the text."""

    tokens: Tokens
    start: int
    end: int


def sentences(text: str) -> list[Piece]:
    """Without case, accents or punctuation.

    >>> [piece.tokens for piece in sentences("Élan *fell* to 83.50. Why?")]
    [('elan', 'fell', 'to', '83.50'), ('why',)]
    """
    found = _SENTENCE.finditer(text)
    return [piece for match in found for piece in _cut(_words(match[0]), *match.span())]


def lines(source: str, given: Collection[str]) -> list[Piece]:
    """Python's logical lines, without comments or layout. Names not ``given`` are numbered.

    >>> [" ".join(piece.tokens) for piece in lines("y = np.exp(x,\\n  x)  # why", {"np"})]
    ['#0 = np . exp #1 #1']
    """
    pieces: list[Piece] = []
    line: list[tuple[int, str, int, int]] = []
    for token in (*_lexed(source), (tokenize.NEWLINE, "", 0, 0)):
        if token[0] != tokenize.NEWLINE and token[1] != ";":
            line.append(token)
        elif line:
            if any(kind != tokenize.STRING for kind, *_ in line):  # else it is a docstring
                pieces += _cut(_without_names(line, given), line[0][2], line[-1][3])
            line = []
    return pieces


class HandedOut:
    """Text that everyone was given. A run of ``length`` tokens from it is nobody's own."""

    def __init__(self, pieces: Iterable[Piece], length: int) -> None:
        self._length = length
        self._runs = {run for piece in pieces for run in self._runs_of(piece.tokens)}

    def own_size(self, tokens: Tokens) -> float:
        """How many tokens are in no such run. Two letters of Chinese count as one word."""
        starts = [at for at, run in enumerate(self._runs_of(tokens)) if run in self._runs]
        taken = {at + step for at in starts for step in range(self._length)}
        own = (token for at, token in enumerate(tokens) if at not in taken)
        return sum(0.5 if _IS_UNSPACED(token) else 1 for token in own)

    def _runs_of(self, tokens: Tokens) -> list[Tokens]:
        count = max(1, len(tokens) - self._length + 1)
        return [tokens[at : at + self._length] for at in range(count)]


def _cut(tokens: list[str], start: int, end: int) -> list[Piece]:
    starts = range(0, len(tokens), _LONGEST)
    return [Piece(tuple(tokens[at : at + _LONGEST]), start, end) for at in starts]


def _words(sentence: str) -> list[str]:
    if not sentence.isascii():
        letters = unicodedata.normalize("NFKD", sentence).translate(_SPELLING)
        sentence = "".join(
            str(unicodedata.decimal(letter, letter))
            for letter in letters
            if unicodedata.category(letter) not in ("Mn", "Mc", "Cf")
        )
    return _WORD.findall(sentence.casefold())


def _without_names(line: list[tuple[int, str, int, int]], given: Collection[str]) -> list[str]:
    tokens: list[str] = []
    numbers: dict[str, int] = {}
    for kind, text, _, _ in line:
        if kind == tokenize.STRING:
            tokens.append('""')
        elif kind == tokenize.NUMBER:
            tokens.append(re.sub(r"\.0*$", "", text))
        elif kind != tokenize.NAME:
            tokens += [text] if text.strip() and text not in "()," else []
        elif text in given or text in _PYTHON or tokens[-1:] == ["."]:
            tokens.append(text)
        else:
            tokens.append(f"#{numbers.setdefault(text, len(numbers))}")
    return tokens


def _lexed(source: str) -> Iterator[tuple[int, str, int, int]]:
    """Each token's kind, text, start and end. After a line that is not Python, it goes on."""
    rows = io.StringIO(source).readlines()
    ends = accumulate(map(len, rows))
    # Without indentation, which says little and may be wrong.
    bare = [row.lstrip(" \t\f") for row in rows]
    starts = [*(end - len(row) for end, row in zip(ends, bare, strict=True)), len(source)]
    first = 0
    while first < len(rows):
        unread, inside = iter(range(first, len(rows))), 0
        found = []
        with (
            contextlib.suppress(tokenize.TokenError, SyntaxError, ValueError, SystemError),
            warnings.catch_warnings(action="ignore"),
        ):
            for token in tokenize.generate_tokens(map(bare.__getitem__, unread).__next__):
                name, kind = tokenize.tok_name[token.type], token.type
                # From Python 3.12 an f-string comes in parts. Its last stands for all of it.
                inside += name.endswith("STRING_START") - name.endswith("STRING_END")
                if inside or kind in (tokenize.COMMENT, tokenize.NL, tokenize.ENDMARKER):
                    continue
                start, end = (
                    starts[min(first + row - 1, len(rows))] + column
                    for row, column in (token.start, token.end)
                )
                kind = tokenize.STRING if name.endswith("STRING_END") else kind
                found.append((kind, token.string, start, end))
        yield from (*found, (tokenize.NEWLINE, "", 0, 0))
        first = max(first + 1, next(unread, len(rows)))
