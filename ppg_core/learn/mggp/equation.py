"""An evolved equation as data, and its value."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ppg_core.arrays import Floats
from ppg_core.learn.mggp.functions import ARITY, FUNCTIONS, bounded

MAX_GENES = 8
MAX_DEPTH = 9
MAX_NODES = 100  # a tree; past this an equation is unreadable and only fits noise
# ["x", column], ["c", constant], or a function's name followed by its argument trees.
Tree = list[Any]


class FrontPoint(NamedTuple):
    complexity: int
    search_rmse: float
    validation_rmse: float  # on training participants kept out of the search


def chosen_point(front: list[FrontPoint], max_complexity: int | None) -> int:
    """Its place on the front. Cards do not store it, so a new rule must keep this for old ones."""
    if max_complexity is not None:
        return max(sum(point.complexity <= max_complexity for point in front) - 1, 0)
    errors = np.array([point.validation_rmse for point in front])
    return int(np.argmax(errors <= 1.03 * errors.min() + 1e-9))  # the simplest near the best


@dataclass(frozen=True)
class Equation:
    genes: list[Tree]
    weights: list[float]
    bias: float
    limits: tuple[float, float]  # of the result: a division can explode on an unseen value
    kind: Literal["equation"] = "equation"

    @property
    def complexity(self) -> int:
        return sum(map(complexity, self.genes))

    def predict(self, x: Floats) -> Floats:
        return self.combine(gene_values(self.genes, x))

    def combine(self, values: Floats) -> Floats:
        return np.clip(self.bias + values @ self.weights, *self.limits)

    def is_sound(self, columns: int) -> bool:
        return (
            len(self.genes) == len(self.weights) <= MAX_GENES
            and all(_is_tree(gene, columns, MAX_DEPTH) for gene in self.genes)
            and all(len(list(subtrees(gene))) <= MAX_NODES for gene in self.genes)
        )


def subtrees(tree: Tree) -> Iterator[Tree]:
    yield tree
    if tree[0] in FUNCTIONS:
        for branch in tree[1:]:
            yield from subtrees(branch)


def complexity(tree: Tree, level: int = 1) -> int:
    """The sum of the sizes of all subtrees."""
    # A node lies in one subtree for each level down to its own.
    branches = tree[1:] if tree[0] in FUNCTIONS else []
    return level + sum(complexity(branch, level + 1) for branch in branches)


def gene_values(genes: list[Tree], x: Floats) -> Floats:
    """(rows, genes)."""
    columns = x.T.tolist()
    return np.array([_values(gene, columns) for gene in genes]).reshape(len(genes), len(x)).T


def _values(tree: Tree, columns: list[list[float]]) -> list[float]:
    if tree[0] == "x":
        return columns[tree[1]]
    if tree[0] == "c":
        return [tree[1]] * len(columns[0])
    arguments = (_values(branch, columns) for branch in tree[1:])
    return list(map(bounded, map(FUNCTIONS[tree[0]], *arguments)))


def _is_tree(tree: Any, columns: int, depth: int) -> bool:
    if not (depth and isinstance(tree, list) and len(tree) > 1 and isinstance(tree[0], str)):
        return False
    head, *rest = tree
    if head == "x":
        return len(rest) == 1 and type(rest[0]) is int and 0 <= rest[0] < columns
    if head == "c":
        return len(rest) == 1 and type(rest[0]) is float and math.isfinite(rest[0])
    return ARITY.get(head) == len(rest) and all(_is_tree(t, columns, depth - 1) for t in rest)
