"""How much each two answers to one task have in common, and how rare that is in the class."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Indel

from marketlib.course.grading.similarity.pieces import HandedOut, Piece

Table = NDArray[np.float32]
Labels = NDArray[np.intp]

#: Pieces are compared for this many answers at a time, which bounds the memory.
_BATCH = 20
#: A class that is smaller says too little about what is common, and is taken to be this large.
_SMALLEST_CLASS = 8


class Overlap:
    """Each piece is matched to its closest in every other answer, wherever that stands.

    Closeness runs from 0 to 1, by the tokens to insert and delete. Under ``cutoff`` it is 0.
    """

    def __init__(
        self, answers: Sequence[Sequence[Piece]], handed_out: HandedOut, cutoff: float
    ) -> None:
        distinct = {piece.tokens for answer in answers for piece in answer}
        own = {tokens: size for tokens in sorted(distinct) if (size := handed_out.own_size(tokens))}
        self._row = {tokens: row for row, tokens in enumerate(own)}
        self._pieces = [[p for p in answer if p.tokens in own] for answer in answers]
        rows = [sorted({self._row[p.tokens] for p in answer}) for answer in self._pieces]
        # One character for each token, since rapidfuzz is fastest on strings.
        letters: dict[str, int] = defaultdict(count().__next__)
        texts = ["".join(chr(letters[token] % 0x110000) for token in tokens) for tokens in own]

        #: For each answer and piece: its size if the answer has it, and how close the answer comes.
        self._has = np.zeros((len(answers), len(own)), np.float32)
        self._near = np.zeros_like(self._has)
        piece_sizes = np.array(list(own.values()))
        for first in range(0, len(answers), _BATCH):
            batch = sorted(set().union(*rows[first : first + _BATCH]))
            closeness = process.cdist(
                [texts[row] for row in batch],
                texts,
                scorer=Indel.normalized_similarity,
                score_cutoff=cutoff,
                workers=-1,
            )
            for at, mine in enumerate(rows[first : first + _BATCH], first):
                self._has[at, mine] = piece_sizes[mine]
                self._near[at] = closeness[np.searchsorted(batch, mine)].max(axis=0, initial=0)
        self.sizes: Table = self._has.sum(axis=1)
        self.shared = self._shared(np.ones(len(own), np.float32))
        #: The part of the shorter answer that the other has too.
        self.share: Table = self.shared / np.maximum(np.minimum.outer(self.sizes, self.sizes), 1)

    def rare(self, families: Labels) -> Table:
        """``shared``, with a piece's weight falling from 1 if two have it to 0 if all do.

        Answers with the same label count as one, or copies would make each other look common.
        """
        labels = np.unique(families)
        holders = sum(self._near[families == label].any(axis=0).astype(int) for label in labels)
        everyone = max(len(np.unique(families[self.sizes > 0])), _SMALLEST_CLASS)
        weights = np.log(everyone / np.maximum(holders, 2)) / np.log(everyone / 2)
        return self._shared(weights.astype(np.float32))

    def matched(self, one: int, other: int) -> list[Piece]:
        """The pieces of one answer that the other has too."""
        return [p for p in self._pieces[one] if self._near[other, self._row[p.tokens]]]

    def _shared(self, weights: Table) -> Table:
        # The lesser of the two directions, or one line could match ten.
        found = (self._has * weights) @ self._near.T
        shared: Table = np.minimum(found, found.T)
        return shared
