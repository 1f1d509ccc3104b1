"""Decide which answers are unusually alike. `benchmarks/similarity.py` measures these rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from marketlib.course.grading.similarity.overlap import Labels, Overlap, Table

#: Up to this many with the same code for one task may be a ring. For more, it is the usual way.
_RING = 8
#: Two answers are near copies if they share this part of the longer one.
_NEAR_COPY = 0.7
#: A pair must have this many times as much in common as is usual in its class.
_STANDS_OUT = 1.5


@dataclass(frozen=True)
class Rule:
    """For code or for essays. Sizes are in tokens or in words."""

    #: A run of this length that was handed out is discounted.
    run: int
    #: How close two pieces must be, to match.
    cutoff: float
    #: A task counts if this part of the shorter answer matches, or this much that is rare.
    share: float
    ample: float
    #: How much that is rare a pair must have in common, over the tasks that count.
    least: float
    has_usual_ways: bool

    def amounts(self, task: Overlap, families: Labels) -> Table:
        rare = task.rare(families)
        return rare * ((task.share >= self.share) | (rare >= self.ample))


CODE = Rule(run=8, cutoff=0.85, share=0.8, ample=100, least=60, has_usual_ways=True)
ESSAYS = Rule(run=5, cutoff=0.55, share=0.4, ample=55, least=30, has_usual_ways=False)


@dataclass(frozen=True)
class Link:
    """Two works by their place in the list, and the tasks that are alike.

    ``strength`` is what they have in common, as a multiple of the least that is listed.
    """

    one: int
    other: int
    tasks: tuple[str, ...]
    strength: float


def links(
    tasks: Mapping[str, Overlap], students: int, rule: Rule
) -> tuple[list[Link], list[list[Link]]]:
    """Students alike to a model, and groups alike to each other. Models come last in ``tasks``.

    A group has just enough links to join its members, the strongest first.
    """
    to_model = _to_model(tasks, students, rule)
    copies = _near_copies(list(tasks.values()), rule)
    amounts = {}
    for name, task in tasks.items():
        ring = _near_copies([task], rule)
        if rule.has_usual_ways:
            is_few = ring[:, :students].sum(axis=1) <= min(_RING, students - 2)
            ring &= np.outer(is_few, is_few)
        amounts[name] = rule.amounts(task, _families(copies | ring))[:students, :students]
        # What two students both have from the model is said once, under the model.
        explained = [link.one for link in to_model if name in link.tasks]
        amounts[name][np.ix_(explained, explained)] = 0
    total = np.triu(np.sum(list(amounts.values()), axis=0), 1)
    bar = max(rule.least, _STANDS_OUT * _usual(total, _families(copies)[:students]))
    return to_model, [
        [Link(a, b, _tasks(amounts, a, b), total[a, b] / rule.least) for a, b in group]
        for group in _groups(total, bar)
    ]


def _to_model(tasks: Mapping[str, Overlap], students: int, rule: Rule) -> list[Link]:
    amounts = {}
    for name, task in tasks.items():
        # However many follow a model, what is common is judged by those who do not.
        follows = (task.share >= rule.share) | (task.shared >= rule.ample)
        families = np.where(follows[:, students:].any(axis=1), -1, np.arange(len(follows)))
        amounts[name] = rule.amounts(task, families)
    total = np.sum(list(amounts.values()), axis=0)
    closest = enumerate(students + total[:students, students:].argmax(axis=1))
    found = (Link(a, int(b), _tasks(amounts, a, b), total[a, b] / rule.least) for a, b in closest)
    return [link for link in found if link.strength >= 1]


def _near_copies(tasks: Sequence[Overlap], rule: Rule) -> NDArray[np.bool_]:
    shared = np.sum([task.shared for task in tasks], axis=0)
    sizes = np.sum([task.sizes for task in tasks], axis=0)
    return np.asarray(shared >= np.maximum(_NEAR_COPY * np.maximum.outer(sizes, sizes), rule.least))


def _families(copies: NDArray[np.bool_]) -> Labels:
    """Label each work by one that it is a near copy of. Chains of them could join a whole class."""
    labels = np.arange(len(copies))
    is_free = np.ones(len(copies), bool)
    for head in np.argsort(-copies.sum(axis=1), kind="stable"):
        if is_free[head]:
            labels[copies[head] & is_free] = head
            is_free &= ~copies[head]
    return labels


def _usual(total: Table, families: Labels) -> float:
    """What the Nth most alike pair of N families has in common. One ring cannot raise it."""
    firsts = np.sort(np.unique(families, return_index=True)[1])
    pairs = np.sort(total[np.ix_(firsts, firsts)][np.triu_indices(len(firsts), 1)])[::-1]
    place = max(_RING * (_RING - 1) // 2, len(firsts))
    return float(pairs[place]) if place < len(pairs) else 0


def _groups(total: Table, bar: float) -> list[list[tuple[int, int]]]:
    kept = total * (total >= bar)
    tree = minimum_spanning_tree(-kept)
    _, labels = connected_components(tree, directed=False)
    groups: dict[int, list[tuple[int, int]]] = {}
    pairs = (sorted(map(int, pair)) for pair in zip(*tree.nonzero(), strict=True))
    for one, other in sorted(pairs, key=lambda pair: -total[pair[0], pair[1]]):
        groups.setdefault(labels[one], []).append((one, other))
    return list(groups.values())


def _tasks(amounts: Mapping[str, Table], one: int, other: int) -> tuple[str, ...]:
    return tuple(name for name, amount in amounts.items() if amount[one, other] >= 1)
